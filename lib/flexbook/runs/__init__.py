"""Many jobs at once, on local processes or a Dask cluster, each stored as soon as it ends."""
