"""The `tidy` operation, in the native library or else in NumPy."""

from __future__ import annotations

import numpy as np

from cpu_fallback import tidy as fallback
from cpu_fallback.contract import Array, Instance
from mrcpsp_gpu.backends.images import Block, instance_fields
from mrcpsp_gpu.backends.library import address_of, library


def tidied(
    instance: Instance,
    spending: Array,
    schedule: Array,
    stop_at: float,
    native: bool,
    calendars: Block | None = None,
) -> tuple[Array, bool]:
    """The schedule without its waste, and whether there was time to take all of it out."""
    words = np.zeros(2 * instance.size + 1, np.int32)
    result = words[:-1].reshape(2, -1)
    result[:] = schedule
    if not native:
        return result, fallback.tidy(instance, spending, result, stop_at)
    # The network's own arrays serve, since copying its lags could take longer than the work.
    fields = [
        np.ascontiguousarray(field) if isinstance(field, np.ndarray) else field
        for field in instance_fields(instance)
    ]
    struct = np.array(
        [address_of(field) if isinstance(field, np.ndarray) else field for field in fields], np.int64
    )
    arguments = [
        address_of(struct),
        address_of(spending),
        spending.shape[1],
        address_of(words),
        calendars.address if calendars else 0,
    ]
    library().launch("tidy", 1, 1, arguments, stop_at)
    return result, bool(words[-1])
