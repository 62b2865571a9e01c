"""Telling when targets or outlines are not in the samples' coordinates, and guessing why."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from geonb.arrays import Floats
from geonb.data import projection
from geonb.errors import warn

if TYPE_CHECKING:
    from pyproj import CRS

# Gaps are measured from the box around the samples, in diagonals of that box.
_FAR, _VERY_FAR = 3, 10
_FEWEST = 5  # samples, for their box to show how large the area is
_DEGREES = "its coordinates are degrees"

Conversion = Callable[[Floats], Floats]


def outermost(places: Floats, about: int = 200) -> Floats:
    """A few of many (x, y) rows, spread along them, with the outermost ones."""
    places = places[:, :2]
    if not np.isfinite(places.sum()):
        places = places[np.isfinite(places).all(axis=1)]
    if len(places) <= about:
        return places
    ends = [pick(axis) for axis in places.T for pick in (np.argmin, np.argmax)]
    return places[np.r_[ends, np.linspace(0, len(places) - 1, about).astype(int)]]


def are_degrees(places: Floats, samples: Floats, system: "CRS | None") -> bool:
    """Whether places with no system can only be the samples' longitude and latitude."""
    if system is None or not system.is_projected or not (len(samples) and places.any()):
        return False
    if not projection.within_degrees(*places.T).all():
        return False
    known = outermost(_moved(samples, system, projection.wgs84()))
    if not len(known):
        return False
    known, turned = _beside(known, known[0, 0]), _beside(places, known[0, 0])
    (low, high), (least, most) = _box(known), _box(turned)
    gap = np.hypot(*np.maximum(0, np.maximum(low - most, least - high)))
    if _gaps(places, samples).min() > _FAR * _diagonal(samples):
        return bool(gap <= max(_FAR * _diagonal(known), 0.5))
    # A wide area is projected about its centre, so that degrees lie amid the samples as metres too.
    is_speck = _diagonal(samples) * system.axis_info[0].unit_conversion_factor > 20_000
    return bool(gap <= 0.1 * _diagonal(known) and (is_speck or _overlap(turned, known) > 0.1))


def question(
    given: Floats,
    source: "CRS | None",
    samples: Floats,
    system: "CRS | None",
    subject: str = "The target",
) -> None:
    """Warn if the places `given`, in the system `source`, are not where the samples are."""
    size = _diagonal(samples) if len(samples) >= _FEWEST else 0
    if not size or not len(given):
        return

    def converted(places: Floats) -> Floats:
        if source is None or system is None or projection.are_same(source, system):
            return places
        return _moved(places, source, system)

    if source is None and are_degrees(given[:, ::-1], samples, system):
        warn(
            f"{subject} has {_limits(given)}, which was taken as lengths. Most likely {_DEGREES}, "
            "and its x and y are swapped: the longitude must be x."
        )
        return
    places = converted(given)
    gaps = np.nan_to_num(_gaps(places, samples), nan=np.inf) / size
    is_far = np.median(gaps) > _FAR
    if not is_far and gaps.max() <= _VERY_FAR and _overlap(places, samples) > 0.2:
        return
    is_degrees = source is not None and source.is_geographic
    cause, fit = _likely_cause(given, source, samples, system, converted)
    if is_far or gaps.max() > _VERY_FAR:
        extent = "lies" if is_far else "reaches"
        fault = f"{extent} far from all the samples"
    elif fit > (0.9 if "geopandas" in cause and not is_degrees else 0.7) and "feet" not in cause:
        # A closer look at the middle, or at one corner, fits some slip fairly well by chance.
        fault = "covers little of the samples' area"
    else:
        return
    cause = cause or (
        "Check whether it is in degrees, in kilometres or in another coordinate system, and "
        "whether its x and y are swapped."
    )
    warn(f"{subject} {fault}: it has {_limits(places)}, and they have {_limits(samples)}. {cause}")


def _likely_cause(
    given: Floats,
    source: "CRS | None",
    samples: Floats,
    system: "CRS | None",
    converted: Conversion,
) -> tuple[str, float]:
    """The slip that best explains where the places are, and how well their box fits without it."""
    (west, south), (east, north) = _box(given)
    slips = {
        "its x and y are swapped: x must run east, and y north": given[:, ::-1],
        "its bounds were in geopandas' order, (west, south, east, north): gn.grid takes "
        "(west, east, south, north), or the GeoDataFrame itself": np.array(
            [[west, east], [south, north]]
        ),
    }
    cures = {words: converted(places) for words, places in slips.items()}
    if source is None and system is not None and system.is_projected:
        for words, places in (slips | {"": given}).items():
            if projection.within_degrees(*places.T).all():
                cause = f"{_DEGREES}, and {words}" if words else f"{_DEGREES}: give crs='EPSG:4326'"
                cures[cause] = _moved(places, projection.wgs84(), system)
    if source is None or not source.is_geographic:
        for factor, ours, theirs in ((1000, "kilometres", "metres"), (0.3048, "feet", "metres")):
            words = "it is in {}, and the samples in {}"
            cures[words.format(ours, theirs)] = converted(given * factor)
            cures[words.format(theirs, ours)] = converted(given / factor)

    size = _diagonal(samples)
    is_off_origin = _gaps(np.zeros((1, 2)), samples)[0] > size  # else all that shrinks lands there
    fits = {
        words: _overlap(places, samples)
        for words, places in cures.items()
        if np.isfinite(places).all() and np.median(_gaps(places, samples)) < size / 2
    }
    best = max(fits, key=fits.__getitem__, default=None)
    if best is not None and (is_off_origin or fits[best] > 0.1 or "swapped" in best):
        return f"Most likely {best}.", fits[best]
    if system is not None and source is not None and not projection.are_same(source, system):
        return f"Check that it really is in {source.name}, and they in {system.name}.", 0
    if system is None and source is not None:
        return f"It is in {source.name}, and the samples have no system: read them with crs=.", 0
    if system is None and projection.look_like_degrees(*given.T):
        return f"Most likely {_DEGREES}, and the samples have no system: read them with crs=.", 0
    return "", 0


def _moved(places: Floats, source: "CRS", target: "CRS") -> Floats:
    return projection.moved(places, source, target, strict=False)


def _beside(degrees: Floats, meridian: float) -> Floats:
    """Longitudes by whole turns as near as may be to a meridian, for areas across 180°."""
    return np.column_stack([(degrees[:, 0] - meridian + 180) % 360 - 180, degrees[:, 1]])


def _box(places: Floats) -> Floats:
    return np.array([np.fmin.reduce(places), np.fmax.reduce(places)])


def _diagonal(places: Floats) -> float:
    return float(np.hypot(*np.ptp(places, axis=0)))


def _gaps(places: Floats, samples: Floats) -> Floats:
    """The distance from each place to the box around the samples."""
    return np.asarray(np.hypot(*(places - np.clip(places, *_box(samples))).T))


def _overlap(places: Floats, samples: Floats) -> float:
    """The area that two boxes share, over the area of either or both."""
    one, other = _box(places), _box(samples)
    shared = np.maximum(np.minimum(one[1], other[1]) - np.maximum(one[0], other[0]), 0).prod()
    either = np.ptp(one, axis=0).prod() + np.ptp(other, axis=0).prod() - shared
    return float(shared / either) if either > 0 else 0.0


def _limits(places: Floats) -> str:
    spans = (
        f"{axis} = {low:.7g}" if low == high else f"{axis} from {low:.7g} to {high:.7g}"
        for axis, (low, high) in zip("xy", _box(places).T, strict=True)
    )
    return " and ".join(spans)
