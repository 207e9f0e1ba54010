"""Private: deciding what is left to compute, and running it on Dask."""
