"""Many solves: batches on this machine or a cluster, sweeps of settings, and the paper's study."""
