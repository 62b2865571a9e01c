"""The base class of the methods that estimate several variables together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats, Integers
from geonb.data.points import listed, one_variable, sites_of
from geonb.data.targets import Targets, placed
from geonb.data.variables import Variables, variables_of
from geonb.errors import GeonbError, listing
from geonb.estimator.base import Estimator
from geonb.estimator.refitting import refitted
from geonb.estimator.results import Descriptions, Estimates, Labels, compared, descriptions

# For the number of each variable estimated: the estimates at its sites, and their variances.
JointEstimates = dict[int, Estimates]


class JointEstimator(Estimator):
    """A method whose data are a Dataset, and whose results have the dimension `variable`.

    `_predict` returns (variable, target) arrays. `_leave_out` gets a list with the groups of each
    variable's own sites, and returns `JointEstimates`.
    """

    _variables: Variables

    @property
    def _estimated(self) -> list[str]:
        """The variables that the method estimates."""
        return list(self._variables.names)

    @property
    def _labels(self) -> Labels:
        return {"variable": self._estimated}

    @property
    def _subject(self) -> str:
        return listing(self._variables.names)

    @property
    def _source(self) -> object:
        return self._variables.source

    def _take(self, data: Any) -> None:
        self._keep(variables_of(data))

    def _keep(self, variables: Variables) -> None:
        self._variables, self._points = variables, variables.anywhere
        self._sites = sites_of(self._points)

    def _check(self, estimate: Floats, targets: Targets) -> None:
        for name, own in zip(self._estimated, estimate, strict=True):
            points = self._variables.each[self._variables.names.index(name)]
            self._check_range(own, points.values, repr(name), targets)

    def _cure_for_far(self, targets: Targets) -> str:
        return "Add a nugget to the model, or use rougher structures, such as the exponential."

    def _cure_for_negative(self) -> str:
        return "Set them to 0 with .clip(min=0), or estimate the variables' logarithms instead."

    def _descriptions(self) -> Descriptions:
        return descriptions("the variable")

    def _errors_without(self, groups: Integers, whole_site: bool) -> xr.Dataset:
        each, step = self._variables.each, 0 if whole_site else groups.max() + 1
        labels = self._points.among_all(groups[self._sites.of_sample], missing=-1)
        sites = [sites_of(points) for points in each]
        # To hide whole sites, the variables share their groups.
        results = (self._refitted if self._chooses_again else self._leave_out)(
            [labels[each[j].measured][own.first] + j * step for j, own in enumerate(sites)]
        )
        observed = self._variables.stacked()
        columns: dict[str, Any] = {}
        for j, solved in results.items():
            for name, values in zip(("estimate", "variance"), solved, strict=True):
                if values is not None:
                    _, full = columns.setdefault(name, (observed.dims, np.nan * observed.values))
                    full[j] = each[j].among_all(values[sites[j].of_sample])
        return compared(xr.Dataset(columns, observed.coords), observed).isel(variable=list(results))

    def _name_for(self, test: xr.DataArray | None) -> Any:
        return self._estimated[0] if test is None or test.name is None else test.name

    def _errors_at(self, test: xr.Dataset) -> xr.Dataset:
        names = self._estimated
        tested = [name for name in names if name in test]
        if not tested:
            raise GeonbError(
                f"The test set has none of {listing(names)}. Give it one, by that name."
            )
        each = [listed(one_variable(test[name])) for name in tested]
        observed = xr.DataArray([own.values for own in each], dims=("variable", *each[0].dims))
        result = self.predict(placed(each[0]))
        return compared(result.sel(variable=tested), observed)

    def _refitted(self, groups: Sequence[Integers]) -> JointEstimates:
        names, table, again = list(self._variables.names), self._table(), self._as_chosen()
        places, dim = self._with_covariates(table).coords.to_dataset(), self._points.data.dims[0]

        def estimate_without(hidden: Booleans, rows: Integers) -> xr.Dataset:
            rest = table.assign({n: table[n].where(~h) for n, h in zip(names, hidden, strict=True)})
            result = again._fit_to(rest).predict(places.isel({dim: rows}))
            return result.reindex(variable=names) if "variable" in result.dims else result

        solved = refitted(self._variables.each, groups, estimate_without)
        return {j: solved[j] for j in map(names.index, self._estimated)}

    def _table(self) -> xr.Dataset:
        """The variables in use, on all the samples."""
        pairs = zip(self._variables.names, self._variables.each, strict=True)
        return xr.Dataset({name: points.data.where(points.measured) for name, points in pairs})

    def _rows(self, kept: Booleans) -> Any:
        return self._table().isel({self._points.data.dims[0]: kept})
