"""The choice between a model fitted to a variogram's points and one fitted by likelihood."""

from collections.abc import Sequence

import xarray as xr

from geonb.compute.pool import long_call
from geonb.errors import GeonbError, collect_warnings, warn
from geonb.kriging import Kriging, fit_likelihood
from geonb.models.structures import Model, checked_model
from geonb.validation.cross import cross_validate
from geonb.validation.scoring import scores
from geonb.variography import fit_model

_CLEARLY_WORSE = 1.03  # times the other's error


@long_call("Fitting")
def choose_model(
    data: xr.DataArray | xr.Dataset,
    experimental: xr.Dataset | None = None,
    *,
    drift: int | None = None,
    external: str | Sequence[str] | None = None,
    likeliest: Model | None = None,
) -> Model:
    """Choose between the two ways of fitting a variogram model, as the widgets do.

    A model that follows the points of your experimental variogram is the easier one to explain, so
    it is taken unless its leave-one-out error is over 3% larger than that of the model fitted by
    likelihood. With no experimental variogram, the answer is the model that `gn.Kriging()` uses.

    Parameters
    ----------
    data : xarray.DataArray or xarray.Dataset
        One variable, with any variables of the external drift.
    experimental : xarray.Dataset, optional
        What `gn.variogram` gave for these data and this drift.
    drift, external : optional
        As in `gn.Kriging`.
    likeliest : Model, optional
        What `gn.fit_likelihood` gave for them, if you have it already. It is not fitted again.

    Returns
    -------
    Model
        The result of `gn.fit_model(experimental)`, or else that of `gn.fit_likelihood(data)`.

    See Also
    --------
    fit_model : The fit to the points of a variogram.
    fit_likelihood : The fit to the samples themselves.

    Examples
    --------
    >>> zinc = gn.datasets.meuse()["zinc"]
    >>> gn.choose_model(zinc) == gn.Kriging().fit(zinc).model_
    True
    """
    with collect_warnings() as of_likeliest:  # only the chosen model's warnings are passed on
        if likeliest is None:
            likeliest = fit_likelihood(data, drift=drift, external=external)
    chosen, messages = checked_model(likeliest), of_likeliest

    def rmse(model: Model) -> float:
        with collect_warnings():
            errors = cross_validate(Kriging(model, drift=drift, external=external), data)
        return float(scores(errors)["rmse"])

    if experimental is not None:
        if not isinstance(experimental, xr.Dataset) or "gamma" not in experimental:
            raise GeonbError("experimental takes the Dataset that gn.variogram(data) gives.")
        limit = _CLEARLY_WORSE * rmse(chosen)
        try:
            with collect_warnings() as of_points:
                to_points = fit_model(experimental)
            if rmse(to_points) <= limit:
                chosen, messages = to_points, of_points
        except GeonbError:  # the points are too few to fit, or kriging refuses their model
            pass
    for message in messages:
        warn(message)
    return chosen
