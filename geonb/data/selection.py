"""Setting samples aside."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.data.points import one_variable
from geonb.notation import call


def without(data: xr.DataArray, positions: Sequence[int]) -> xr.DataArray:
    """Set some samples aside, by making a variable missing there.

    Unlike dropping the samples, this keeps the variable in line with the others and with weights.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples.
    positions : sequence of int
        Which samples, by their order counted from 0, and not by their labels.

    Returns
    -------
    xarray.DataArray
        A copy of the variable, with NaN at those samples.

    See Also
    --------
    describe : Counts the missing values.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> gn.without(samples["v"], [1]).values
    array([ 8., nan,  2.])
    """
    variable = one_variable(data)
    values = variable.values.astype(float)
    rows = [whole("Each position", k, 0, values.size - 1) for k in np.ravel(positions)]
    values.flat[rows] = np.nan
    return variable.copy(data=values).assign_attrs(call=call("gn.without", variable, rows))
