# The jobs' software under `snakemake --sdm conda`. Snakemake itself and relaysim's source come
# from the environment that starts the run.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - numpy>=2.1,<3
  - scipy>=1.14,<2
  - numba>=0.61
  - pydantic>=2.10,<3
  - pyyaml>=6
  - psutil>=6
  - threadpoolctl>=3.5
  - distributed>=2025.1
  - dask-jobqueue>=0.9
  - cryptography>=43
  - xarray>=2025.1
  - zarr>=3.1,<4
  - h5py>=3.11
  - matplotlib-base>=3.10,<4
  - pylatexenc>=2.10,<3
  - pip
  - pip:
      - typst>=0.14
