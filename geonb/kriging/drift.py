"""The drift of a kriging system, at its samples and at its targets."""

from geonb.data.drift import Polynomial

__all__ = ["Polynomial"]
