"""Setting samples aside."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.data.points import one_variable
from geonb.notation import call


def without(data: xr.DataArray, positions: Sequence[int]) -> xr.DataArray:
    """The variable, missing at these positions among the samples, which count from 0.

    Unlike dropping them, this keeps the result in line with the other variables and with weights.
    """
    variable = one_variable(data)
    values = variable.values.astype(float)
    rows = [whole("Each position", k, 0, values.size - 1) for k in np.ravel(positions)]
    values.flat[rows] = np.nan
    return variable.copy(data=values).assign_attrs(call=call("gn.without", variable, rows))
