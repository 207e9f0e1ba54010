# One machine. A job with several cores starts its own Dask cluster on them.
cores: all
