"""Long jobs cut into pieces: run on local cores or a Dask cluster, and resumed after an interruption."""
