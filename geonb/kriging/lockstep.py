"""The former name of `local_systems`."""

from geonb.kriging.local_systems import solve_each, solve_together

__all__ = ["solve_each", "solve_together"]
