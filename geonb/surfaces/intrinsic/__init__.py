"""Kriging under a polynomial drift, with a generalized covariance found from the data."""
