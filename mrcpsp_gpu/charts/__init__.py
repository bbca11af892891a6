"""The charts. Their public names are in `mrcpsp_gpu.plot`."""
