"""What the methods that work only in the plane ask of their samples."""

import numpy as np

from geonb.arrays import Floats
from geonb.data.points import Points, Sites
from geonb.errors import GeonbError


def spans_plane(positions: Floats) -> bool:
    """Whether the positions are off one straight line, by more than their rounding."""
    if len(positions) < 3:
        return False
    widths = np.linalg.svd(positions[:, :2] - positions[:, :2].mean(axis=0), compute_uv=False)
    return bool(widths[1] > 1e-7 * widths[0])


def require_plane(title: str, points: Points, sites: Sites) -> None:
    """Refuse the samples that a method of the plane cannot use."""
    if points.is_3d:
        raise GeonbError(
            f"{title.capitalize()} works in the plane, and these samples are in 3D. Read them "
            "without z=, or use gn.Kriging or gn.Spline."
        )
    if not spans_plane(sites.positions):
        raise GeonbError(
            f"{title.capitalize()} needs at least 3 samples that are not on one straight line. "
            "Add samples off the line, or use gn.Kriging or gn.InverseDistance."
        )
