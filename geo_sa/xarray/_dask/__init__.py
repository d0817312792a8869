"""Passes over the tiles of a Dask array."""
