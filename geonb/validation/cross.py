"""Cross-validation, and validation on a separate test set."""

from typing import Any

import xarray as xr

from geonb.compute.pool import long_call
from geonb.estimator.adapters import fitted_copy


@long_call("Validating")
def cross_validate(
    method: Any,
    data: xr.DataArray | xr.Dataset,
    *,
    folds: int | None = None,
    groups: Any = None,
    blocks: float | None = None,
    seed: int = 0,
    weights: Any = None,
    leave_out: str = "site",
    refit: bool | None = None,
) -> xr.Dataset:
    """Hide each sample in turn, and estimate it from the others.

    geonb's methods choose their model once, from all the data, unless `refit` is True. A method of
    your own, or a regressor, is fitted again without each group. Samples at one position are always
    hidden together. They are points, so a method's `block` plays no part.

    Parameters
    ----------
    method : Estimator or object
        One of geonb's methods, your own class with `fit` and `predict`, or a scikit-learn
        regressor, which is fitted on the coordinates. It is left as it was.
    data : xarray.DataArray or xarray.Dataset
        The samples, as the method's `fit` takes them.
    folds : int, optional
        Hide the samples in this many random groups: k-fold cross-validation.
    groups : str or array_like, optional
        Hide together the samples that share a label. Give a label for each sample, or the name of
        a coordinate such as "line".
    blocks : float, optional
        Hide together the samples in each square of this side, or each column of such squares in
        3D. With `folds`, the squares are dealt among the folds. The errors are then those of the
        gaps in a map, and not of the places beside a sample.
    seed : int
        The seed with which the folds are drawn.
    weights : array_like, optional
        Passed to the method's `fit`, for a normal-score transform.
    leave_out : {"site", "variable"}
        With several variables, "site" hides all that was measured at a place, which tests a map.
        "variable" hides one and keeps the others, which tests filling the gaps in a table.
    refit : bool, optional
        True chooses the model, and every other open setting, again without each group. That is
        slower, but no choice is then marked on the samples that made it. It is the default only for
        `gn.AutoKriging`, which then takes 10 folds unless you say what to hide.

    Returns
    -------
    xarray.Dataset
        `observed`, `estimate`, and `error`, which is estimate − observed, on `sample`. If the
        method gives a `variance` there is that too, and `standardised`: the error in standard
        deviations. Several variables add the dimension `variable`. A method with a transform,
        bounds or a calibration adds `lower` and `upper`, the ends of its 90% interval, its `crps`,
        and the `percentile` of its distribution at which the observation fell.

    See Also
    --------
    scores : Summarise the errors.
    validate : Compare with a separate test set.
    Estimator.leave_out : The same for a method that is fitted already.

    Examples
    --------
    >>> line = gn.as_samples({"x": [0, 1, 2], "y": [0, 0, 0], "v": [1.0, 4.0, 7.0]})
    >>> gn.cross_validate(gn.Kriging(gn.Nugget(1)), line["v"]).error.values
    array([ 4.5,  0. , -4.5])
    """
    fitted = fitted_copy(method, data, weights)
    return fitted.leave_out(
        folds=folds, groups=groups, blocks=blocks, seed=seed, leave_out=leave_out, refit=refit
    )


@long_call("Validating")
def validate(
    method: Any,
    data: xr.DataArray | xr.Dataset,
    test: Any,
    *,
    weights: Any = None,
) -> xr.Dataset:
    """Fit a method to some data, and compare it with a separate test set or with a known truth.

    Parameters
    ----------
    method : Estimator or object
        Any method that `gn.cross_validate` takes. It is left as it was.
    data : xarray.DataArray or xarray.Dataset
        The samples to fit it to.
    test : xarray.DataArray, xarray.Dataset or DataFrame
        Samples or a grid, in any coordinate system. Of several variables, the one with the data's
        name is compared, and the others can serve as an external drift.
    weights : array_like, optional
        The weights of `data`, for a normal-score transform.

    Returns
    -------
    xarray.Dataset
        The errors, as from `gn.cross_validate`, with a `sample` for each test sample or node.

    See Also
    --------
    cross_validate : Judge a method with no separate test set.
    scores : Summarise the errors.

    Examples
    --------
    >>> known, new = gn.datasets.jura()["Cd"], gn.datasets.jura_validation()
    >>> gn.validate(gn.InverseDistance(), known, new).sizes["sample"]
    100
    """
    return fitted_copy(method, data, weights).errors_at(test)
