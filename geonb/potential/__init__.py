"""Gravity and magnetic fields, by the equivalent layer."""

from geonb.potential.layer import EquivalentLayer

__all__ = ["EquivalentLayer"]
