"""Jobs and sweeps: the scheduler, the store, and local runs."""
