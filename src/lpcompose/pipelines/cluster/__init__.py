"""Keep blocks on the workers of a dask cluster. dask itself is imported only once a cluster is asked for."""
