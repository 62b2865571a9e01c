"""What is handed to `gn.plot` to be drawn on a result: models, samples and outlines."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import shapely
import xarray as xr

import geonb as gn
from geonb.data.projection import crs_of
from geonb.errors import GeonbError


def has(*names: str, along: str | None = None) -> Callable[[Any], bool]:
    """A test for a Dataset with these variables, and that dimension."""
    return lambda thing: (
        isinstance(thing, xr.Dataset)
        and set(names) <= set(thing.data_vars)
        and (along is None or along in thing.dims)
    )


def is_samples(thing: Any) -> bool:
    if not isinstance(thing, xr.DataArray | xr.Dataset) or not {"x", "y"} <= set(thing.coords):
        return False
    return bool(thing.x.ndim == 1 and thing.x.dims == thing.y.dims != ("vertex",))


def is_weights(thing: Any) -> bool:
    return is_samples(thing) and bool(thing.attrs.get("long_name") == "declustering weight")


class Companions:
    """A chart takes those that it can draw. Any that are left are refused, and not ignored."""

    def __init__(self, things: list[Any], result: Any) -> None:
        self._left, self._result = [thing for thing in things if thing is not None], result

    def take(self, test: Callable[[Any], bool], most: int | None = None) -> list[Any]:
        places = [k for k, thing in enumerate(self._left) if test(thing)][:most]
        return [self._left.pop(k) for k in reversed(places)][::-1]

    def models(self, most: int | None = None) -> list[gn.Model]:
        return self.take(lambda thing: isinstance(thing, gn.Model), most)

    def samples(self) -> xr.DataArray | None:
        """One variable, or all the places of a Dataset, in the system of the result."""
        for given in self.take(is_samples, 1):
            ours, theirs = crs_of(self._result), crs_of(given)
            if ours is not None and theirs is not None and ours != theirs:
                given = gn.reproject(given, ours)
            if isinstance(given, xr.Dataset):
                return xr.DataArray(np.ones(given.x.size), given.x.coords, given.x.dims)
            return xr.DataArray(given)
        return None

    def outline(self, itself: bool = False) -> Any:
        """The shapes of any shapely geometries, dictionaries of them, and GeoDataFrames."""
        shapes = []
        for given in [self._result] * itself + self.take(is_outline):
            if hasattr(given, "to_crs"):
                ours = crs_of(self._result) if given.crs and not itself else None
                shapes += list((given if ours is None else given.to_crs(ours)).geometry)
            else:
                shapes += list(given.values()) if isinstance(given, Mapping) else [given]
        return shapes or None

    def refuse_the_rest(self) -> None:
        if self._left:
            raise GeonbError(
                f"gn.plot cannot draw this {type(self._left[0]).__name__} on the same figure as "
                "the rest. A variogram takes models, a map takes one set of samples and outlines, "
                "and a curve takes others of its kind. Give anything else a call of its own."
            )


def is_outline(thing: Any) -> bool:
    if hasattr(thing, "to_crs"):
        return bool(np.all(shapely.get_dimensions(np.asarray(thing.geometry)) > 0))
    shapes = thing.values() if isinstance(thing, dict) and thing else [thing]
    return all(isinstance(shape, shapely.Geometry) for shape in shapes)
