"""Doing the runs: the driver, the Dask cluster and its workers."""
