"""Compiled kernels, and the one thread pool that runs them."""
