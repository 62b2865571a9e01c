"""Gridding, continuation and reduction of gravity and magnetic surveys."""

import copy
import math
from typing import Any, Self

import numpy as np
import xarray as xr

from geonb.arguments import finite, not_negative, positive, whole
from geonb.arrays import Floats, Integers
from geonb.compute.pool import long_call
from geonb.data.heights import at_height
from geonb.data.lazy import Chunks, lazily
from geonb.data.points import Sites
from geonb.data.targets import targets_of
from geonb.errors import GeonbError, counted, listing, warn
from geonb.estimator import Estimator
from geonb.notation import Name, call, figure
from geonb.potential.art import select_by_art
from geonb.potential.choosing import choose
from geonb.potential.forms import GlobalForm, LocalForm, fit_global, fit_local, refit_local
from geonb.potential.leaving_out import hidden_errors, hidden_errors_by_cell
from geonb.potential.poles import AT_POLE, EAST, FIELD, NORTH, SOURCES, UP, Quantity
from geonb.potential.selection import Design, Selection, select
from geonb.potential.survey import MOST_GLOBAL, survey_of

_DERIVATIVES = {"x": EAST, "y": NORTH, "z": UP}
_LOW_INCLINATION = 20  # degrees


class EquivalentLayer(Estimator):
    """A potential field, as the field of a layer of fictitious sources below the readings.

    The estimate at a point is Σ wⱼ fⱼ, where fⱼ is the inner product over the layer of the Green's
    functions of that point and of reading j. The weights solve (F + λ diag F) w = d. Only the
    equivalent observations enter: the readings that explain all the others to within a tolerance
    (Mendonça 1992, chapter 2).

    Heights are the coordinate `z`, in the unit of x and y. Readings with none are taken as level,
    at z = 0. A coordinate `line` names the flight lines.

    Whichever of source, depth and damping are left out are chosen by hiding whole lines, or blocks
    where there are no lines. Above 700 readings that choice is made on a thinned survey, and if it
    is still as large, on up to 8 patches of 400 that favour the strong anomalies. The spacing of
    the lines, which scales the depths tried and the cells, is measured from 400 readings taken at
    random with a fixed seed. The form is global up to 2,500 readings.

    Parameters
    ----------
    source : {"mass", "dipole"}, optional
        Point masses, or vertical dipoles. Either fits either kind of field.
    depth : float, optional
        How far the layer lies below the lowest reading; in the local form, of each window.
    damping : float, optional
        λ. At 0 the kept readings are fitted exactly; 0.001 to 1 is usual.
    tolerance : float, optional
        The largest residual allowed at a discarded reading. 0 keeps them all. The default is 0.5%
        of the readings' standard deviation, and in the local form at least 2.5 times their noise.
    cell : float or "global", optional
        The side of the cells of the local form, or "global" for one system.
    algorithm : {"cholesky", "art"}
        The first selects with the analytic inner product, and the second on a grid of separate
        sources.

    Attributes
    ----------
    source_, depth_, damping_, tolerance_, cell_
        The settings in use, after `fit`.
    height_ : float
        The height of a target that has none: the median of the readings', if that clears the layer.
    kept_ : xarray.DataArray
        On `sample`, whether each reading is an equivalent observation.
    selection_ : xarray.Dataset
        On `step`, the `reading` taken, with its x, y and z, and the largest `residual` left after.
    trials_ : xarray.Dataset or None
        The settings tried and their errors, best first, or None if all were given.
    summary_ : str
        What was chosen and why, in plain words.

    See Also
    --------
    MinimumCurvature : A gridder that knows nothing of potential fields, or of heights.

    Examples
    --------
    >>> survey = gn.datasets.prism_survey()
    >>> layer = gn.EquivalentLayer("dipole", 15_000, 0.001, 0.5).fit(survey["anomaly"])
    >>> bool(layer.kept_.sum() < 100 < survey.sizes["sample"])
    True
    >>> above = layer.predict({"x": [0], "y": [0]}, height=2_000)
    >>> round(above.estimate.item())
    -67
    """

    source_: str
    depth_: float
    damping_: float
    tolerance_: float
    cell_: float | str
    height_: float
    kept_: xr.DataArray
    selection_: xr.Dataset
    trials_: xr.Dataset | None

    def __init__(
        self,
        source: str | None = None,
        depth: float | None = None,
        damping: float | None = None,
        tolerance: float | None = None,
        cell: float | str | None = None,
        *,
        algorithm: str = "cholesky",
    ) -> None:
        if source not in (None, *SOURCES):
            raise GeonbError(f"source must be one of {listing(SOURCES)}, not {source!r}.")
        if algorithm not in ("cholesky", "art"):
            raise GeonbError(f"algorithm must be 'cholesky' or 'art', not {algorithm!r}.")
        if depth is not None and finite("depth", depth) <= 0:
            raise GeonbError(
                f"A depth of {float(depth):g} puts the layer at or above the lowest reading. The "
                "depth is measured down from that reading, so give one greater than 0."
            )
        if isinstance(cell, str) and cell != "global":
            raise GeonbError(f"cell must be a length or 'global', not {cell!r}.")
        self.source, self.algorithm = source, algorithm
        self.depth = None if depth is None else positive("depth", depth)
        self.damping = None if damping is None else not_negative("damping", damping)
        self.tolerance = None if tolerance is None else not_negative("tolerance", tolerance)
        self.cell = cell if cell is None or isinstance(cell, str) else positive("cell", cell)
        if algorithm == "art" and isinstance(self.cell, float):
            raise GeonbError("ART has only the global form. Leave out the cell or the algorithm.")

    @long_call("Estimating")
    def predict(
        self,
        target: Any,
        *,
        height: Any = None,
        derivative: str | None = None,
        variance: bool = True,
        chunks: Chunks = None,
        probabilities: Any = None,
        cutoffs: Any = None,
    ) -> xr.Dataset:
        """Estimate the field, or its gradient, at the nodes of a grid or at other places.

        Parameters
        ----------
        target : xarray.Dataset, DataFrame or dict
            A grid, or any samples or table with x and y.
        height : float or array_like, optional
            A level, or a surface with a height for each node. Above the readings it continues the
            field upward, and below them downward. The default is the target's z, or else `height_`.
        derivative : {"x", "y", "z"}, optional
            Give the field's gradient to the east, to the north or upward.
        variance : bool
            Taken by every method. A layer gives no variance either way.
        chunks : int, dict or "auto", optional
            As in `gn.Estimator.predict`.
        probabilities, cutoffs : optional
            Taken by every method, and refused here, since they need a variance.

        Returns
        -------
        xarray.Dataset
            `estimate`, in the shape of the target.
        """
        if probabilities is not None or cutoffs is not None:
            self._assumed_law(np.empty(0), None)
        if derivative not in (None, *_DERIVATIVES):
            raise GeonbError(f"derivative must be 'x', 'y' or 'z', not {derivative!r}.")
        quantity = FIELD if derivative is None else Quantity(_DERIVATIVES[derivative])
        action = call("predict", Name("target"), height=_named(height), derivative=derivative)
        if chunks is not None:
            self._require_fit()
            placed = at_height(target, height, self.height_)
            lazy = lazily(self, placed, chunks, self._survey.points, derivative=derivative)
            return lazy.assign_attrs(self._record(action))
        result = self._evaluate(target, height, quantity, action)
        if derivative is not None:
            attrs, length = result["estimate"].attrs, self._survey.points.data.x.attrs.get("units")
            attrs["long_name"] = attrs["long_name"].replace("estimate", f"{derivative} gradient", 1)
            if (units := attrs.pop("units", None)) and length:
                attrs["units"] = f"{units}/{length}"
        return result

    @long_call("Estimating")
    def reduce_to_pole(
        self, target: Any, inclination: float, declination: float, *, height: Any = None
    ) -> xr.Dataset:
        """The total-field anomaly that the same rocks would give under a vertical field.

        The magnetization is taken to lie along the Earth's field.

        Parameters
        ----------
        target : xarray.Dataset, DataFrame or dict
            As in `predict`.
        inclination : float
            Of the Earth's field, in degrees below the horizontal.
        declination : float
            In degrees clockwise from the y axis.
        height : float or array_like, optional
            As in `predict`.

        Returns
        -------
        xarray.Dataset
            `estimate`, in the shape of the target.
        """
        dip, azimuth = finite("inclination", inclination), finite("declination", declination)
        if abs(dip) > 90:
            raise GeonbError(f"inclination must be from -90 to 90 degrees, not {dip:g}.")
        if abs(dip) < _LOW_INCLINATION:
            warn(
                f"At an inclination of {dip:g}°, reduction to the pole is unstable: the readings "
                "hardly see bodies that run along the declination, and errors grow into stripes "
                "that way. Raise the damping, or read the gradients instead."
            )
        flat = math.cos(math.radians(dip)) * (-1 if dip > 0 else 1)
        east, north = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
        upward = flat * east, flat * north, abs(math.sin(math.radians(dip)))
        action = call("reduce_to_pole", Name("target"), dip, azimuth, height=_named(height))
        result = self._evaluate(target, height, Quantity(AT_POLE, upward), action)
        attrs = result["estimate"].attrs
        attrs["long_name"] = f"{attrs['long_name'].removeprefix('estimate of ')} at the pole"
        return result

    @long_call("Fitting")
    def after(self, steps: int) -> Self:
        """The layer as it stood when only some equivalent observations had been selected.

        Parameters
        ----------
        steps : int
            How many of them.

        Returns
        -------
        EquivalentLayer
            A fitted layer. This one is left as it was.
        """
        self._require_fit()
        rows, misfits, _ = self._selection
        steps = whole("steps", steps, 0, rows.size)
        if steps == rows.size:
            return self
        positions, values, design = self._survey.positions, self._survey.values, self._design
        early, rows, level = copy.copy(self), rows[:steps], self._form.top
        remaining = float(misfits[steps])
        if isinstance(self._form, LocalForm):
            kept = np.isin(np.arange(len(values)), rows)
            early._form, remaining = refit_local(self._form, positions, values, design, kept)
        elif self.algorithm == "art":
            early._form = GlobalForm(select_by_art(positions, values, design, level, steps)[0])
        else:
            early._form = GlobalForm(select(positions, values, design, level, most=steps)[0])
        early._stopped = f".after({steps})"
        early._note(Selection(rows, misfits[:steps], remaining))
        early.summary_ = early._summary()
        return early

    @property
    def _title(self) -> str:
        return "equivalent layer"

    def _take(self, data: Any) -> None:
        self._survey = survey = survey_of(data)
        self._points, self._sites = survey.as_given, survey.sites

    def _fit(self, samples: Sites) -> None:
        survey = self._survey
        positions, values = survey.positions, survey.values
        if self.source is None or self.depth is None or self.damping is None:
            design, trials = choose(survey, self.source, self.depth, self.damping)
        else:
            design, trials = Design(self.source, self.depth, self.damping, 0.0), None
        _warn_if_sunk(positions[:, 2], design.depth)
        is_small = len(values) <= MOST_GLOBAL or self.algorithm == "art"
        cell = self.cell or ("global" if is_small else survey.cell(design.depth))
        tolerance = survey.tolerance(cell != "global") if self.tolerance is None else self.tolerance
        design = design._replace(tolerance=tolerance)

        form: GlobalForm | LocalForm
        if self.algorithm == "art":
            level = float(positions[:, 2].min()) - design.depth
            poles, selection = select_by_art(positions, values, design, level)
            form = GlobalForm(poles)
        elif isinstance(cell, str):
            form, selection = fit_global(positions, values, design)
        else:
            form, selection = fit_local(positions, values, design, cell)

        self._design, self._form, self._stopped = design, form, ""
        self.source_, self.depth_, self.damping_, self.tolerance_ = design
        self.cell_, self.trials_ = cell, trials
        self.height_ = max(float(np.median(positions[:, 2])), form.top + design.depth / 2)
        self._note(selection)

    def _leave_out(self, groups: Integers) -> tuple[Floats, None]:
        """Each site estimated from all outside its group."""
        survey, design = self._survey, self._design
        if self.cell_ == "global" and groups.size <= 2 * MOST_GLOBAL:
            errors = hidden_errors(survey.positions, survey.values, groups, design)[0]
        else:
            widest = survey.cell(design.depth)  # that a dense inverse can afford
            side = widest if isinstance(self.cell_, str) else min(self.cell_, widest)
            errors = hidden_errors_by_cell(survey.positions, survey.values, groups, design, side)
        return survey.sites.values + errors, None

    def _note(self, selection: Selection) -> None:
        points, sites = self._survey.points, self._survey.sites
        self._selection = selection
        kept = np.zeros(len(sites.values), dtype=bool)
        kept[selection.rows] = True
        marks = points.on_samples(kept[sites.of_sample], False).rename("kept")
        self.kept_ = marks if self._survey.has_heights else marks.drop_vars("z")
        readings = np.flatnonzero(points.measured)[sites.first[selection.rows]]
        residuals = np.append(selection.misfits, selection.remaining)[1:]
        units = {key: value for key, value in points.data.attrs.items() if key == "units"}
        self.selection_ = xr.Dataset(
            {
                "reading": ("step", readings, {"long_name": "position among the samples"}),
                **{
                    a: ("step", points.data[a].values[readings], points.data[a].attrs)
                    for a in "xyz"
                },
                "residual": ("step", residuals, {"long_name": "largest residual", **units}),
            },
            {"step": np.arange(1, readings.size + 1)},
        )

    def _evaluate(self, target: Any, height: Any, quantity: Quantity, action: str) -> xr.Dataset:
        self._require_fit()
        survey = self._survey
        targets = targets_of(at_height(target, height, self.height_), survey.points)
        estimate = self._form.at(targets.positions, quantity)
        if quantity == FIELD:
            _warn_if_wild(estimate, survey.values)
        if quantity.kind not in _DERIVATIVES.values():
            estimate += survey.offset
        return self._result(targets, estimate, None).assign_attrs(self._record(action))

    def _choices(self) -> dict[str, Any]:
        names = "source", "depth", "damping", "tolerance", "cell"
        return {name: getattr(self, f"{name}_") for name in names}

    def _reasons(self) -> list[str]:
        left = [name for name in ("source", "depth", "damping") if getattr(self, name) is None]
        hidden = "blocks of readings" if self._survey.lines is None else "lines"
        why = (
            f"Its {' and '.join(left)} best predicted hidden {hidden}."
            if left
            else "These were given."
        )
        form = "One system serves the whole survey."
        if not isinstance(self.cell_, str):
            form = f"It works in cells of side {figure(self.cell_)}, each with its surroundings."
        return [
            f"The layer is of {'masses' if self.source_ == 'mass' else 'dipoles'}, "
            f"{figure(self.depth_)} below the lowest reading, with a damping of "
            f"{figure(self.damping_)}. {why}",
            f"It keeps {counted(self._selection.rows.size, 'reading')} as equivalent observations, "
            f"for a tolerance of {figure(self.tolerance_)}.",
            form,
        ]

    def _record(self, action: str) -> dict[str, str]:
        return super()._record(f"{self._stopped}.{action}".removeprefix("."))


def _named(height: Any) -> Any:
    return (
        height if np.ndim(height) == 0 and not isinstance(height, xr.DataArray) else Name("height")
    )


def _warn_if_sunk(heights: Floats, depth: float) -> None:
    lowest, low, high = np.quantile(heights, [0, 0.02, 0.98])
    if low - lowest > max(2 * depth, high - low):
        warn(
            f"A reading is at a height of {figure(lowest)}, though nearly all are at {figure(low)} "
            "or above. The layer must lie below it, which blurs the map. Check that height, or "
            "leave the reading out."
        )


def _warn_if_wild(estimate: Floats, values: Floats) -> None:
    reach, span = np.abs(estimate).max(initial=0), np.ptp(values)
    if reach > 3 * span > 0:
        warn(
            f"The estimates swing {figure(reach / span, 2)} times as far as the readings range. "
            "Unless they are far below the readings, raise the damping or make the layer shallower."
        )
