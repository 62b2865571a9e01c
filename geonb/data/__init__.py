"""Samples and grids as xarray objects."""
