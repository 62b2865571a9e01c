"""The widgets for trends, intrinsic kriging and the classical interpolators."""
