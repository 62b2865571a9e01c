"""Nearest-neighbour interpolation."""

import numpy as np

from geonb.arguments import positive
from geonb.arrays import Floats, Integers
from geonb.compute.pool import map_chunks
from geonb.data.points import Sites
from geonb.data.targets import Targets
from geonb.estimator import Estimator
from geonb.kriging.search import Finder, Search
from geonb.kriging.tree import NO_SAMPLE


class NearestNeighbour(Estimator):
    """Give each target the value of the sample nearest to it: the polygonal estimate.

    The map is flat within each sample's polygon of influence (its Thiessen or Voronoi polygon), and
    jumps at the edges. It smooths nothing, so it is the usual check on the bias of other methods.
    At equal distances it takes the sample that `gn.Search` would.

    Parameters
    ----------
    radius : float, optional
        Leave the targets that are farther than this from every sample as NaN.

    Attributes
    ----------
    summary_ : str
        What the method does, in plain words, after `fit`.

    See Also
    --------
    NaturalNeighbour : A continuous surface from the same polygons.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 10], "y": [0, 0], "grade": [1.0, 3.0]})
    >>> method = gn.NearestNeighbour().fit(samples["grade"])
    >>> method.predict({"x": [4, 6], "y": [0, 0]}).estimate.values
    array([1., 3.])
    """

    _title = "nearest-neighbour interpolation"

    def __init__(self, *, radius: float | None = None) -> None:
        self.radius = None if radius is None else positive("radius", radius)

    def _fit(self, samples: Sites) -> None:
        self._finder = Finder(Search(max_samples=1, radius=self.radius), samples.positions)

    def _predict(self, targets: Targets, variance: bool) -> Floats:
        places = targets.positions
        parts = map_chunks(lambda part: self._finder.find(places[part]), len(places), 20_000)
        return self._values_of(np.concatenate(parts)) if parts else np.empty(0)

    def _leave_out(self, groups: Integers) -> Floats:
        return self._values_of(self._finder.find(self._sites.positions, groups, groups))

    def _values_of(self, found: Integers) -> Floats:
        return np.where(found[:, 0] == NO_SAMPLE, np.nan, self._sites.values[found[:, 0]])

    def _reasons(self) -> list[str]:
        return ["Each target takes the value of its nearest sample, so there is nothing to choose."]
