"""Many cases of one scenario, on Dask."""
