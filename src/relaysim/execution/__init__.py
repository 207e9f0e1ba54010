"""Private: deciding what is left to compute, running it on Dask, and storing it."""
