"""Doing a count's tasks, on the threads of this machine or on a Dask cluster."""
