# One machine. Each job starts its own Dask cluster on its share of the cores.
cores: all
