"""Many projects: finding them, spreading them over cores, devices or a cluster, and keeping results."""
