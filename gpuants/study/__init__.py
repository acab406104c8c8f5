"""Many seeded trials of named settings, in one process or on a cluster."""
