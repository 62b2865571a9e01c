"""The linear model of coregionalization: several variables that share their structures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from geonb.arguments import finite, whole
from geonb.arrays import Floats
from geonb.errors import GeonbError, listing
from geonb.models import sills
from geonb.models.covariance import CovarianceTable, table_of
from geonb.models.structures import Model, Nested, Nugget, Structure, checked_model
from geonb.notation import call, literal

Terms = Sequence[tuple[Model, Any]]


@dataclass(frozen=True, repr=False)
class Coregionalization:
    """The linear model of coregionalization (LMC) of several variables: Γ(h) = Σ Bᵤ gᵤ(h).

    Each structure gᵤ comes with a matrix of sills Bᵤ, with a row and a column for each variable.
    Every Bᵤ must be positive semidefinite, or some mixture of the variables would have a negative
    variance (Uzumaki 1994, section 2.4.3). For two variables that means b₁₂² ≤ b₁₁b₂₂.

    Parameters
    ----------
    variables
        Their names, in the order of the matrices' rows.
    terms
        Pairs of a structure and its matrix. A structure's own sill multiplies the matrix. One pair
        of a whole model and a matrix is the intrinsic model, where all variograms are proportional.

    See Also
    --------
    fit_coregionalization : Fit one to data.
    Cokriging : Estimate with one.

    Examples
    --------
    >>> model = gn.Coregionalization(["a", "b"], [(gn.Spherical(range=2), [[4, 1], [1, 1]])])
    >>> model.direct("a")
    gn.Spherical(sill=4, range=2)
    >>> model.variogram(1)
    array([[2.75  , 0.6875],
           [0.6875, 0.6875]])
    """

    variables: Sequence[str]
    terms: Terms

    def __post_init__(self) -> None:
        names = _checked_names(self.variables)
        terms = []
        for structure, matrix, label in _unit_terms(self.terms, names):
            if not sills.is_valid(matrix):
                raise GeonbError(
                    f"The matrix of {label} is not positive semidefinite: "
                    f"{sills.fault(matrix, names)}. The nearest valid matrix is "
                    f"{literal(sills.rounded(sills.nearest(matrix)))}. To have every matrix mended "
                    "so, give the same arguments to gn.Coregionalization.nearest."
                )
            terms.append((structure, tuple(map(tuple, matrix.tolist()))))
        object.__setattr__(self, "variables", names)
        object.__setattr__(self, "terms", tuple(terms))

    @classmethod
    def nearest(cls, variables: Sequence[str], terms: Terms) -> "Coregionalization":
        """The valid model nearest to one that may not be, whatever the variables' units.

        Parameters
        ----------
        variables, terms
            As for the class, but a matrix need not be positive semidefinite.

        Returns
        -------
        Coregionalization
            The model, with the negative eigenvalues of each standardised matrix set to 0.
        """
        unit_terms = _unit_terms(terms, _checked_names(variables))
        return cls(variables, [(each, sills.nearest(matrix)) for each, matrix, _ in unit_terms])

    @property
    def structures(self) -> tuple[Nugget | Structure, ...]:
        """The structures gᵤ, each with a sill of 1."""
        return tuple(model.structures[0] for model, _ in self.terms)

    @property
    def matrices(self) -> Floats:
        """The sills, as a (structure, variable, variable) array."""
        return np.array([matrix for _, matrix in self.terms], dtype=float)

    @property
    def is_intrinsic(self) -> bool:
        """Whether all the variograms are proportional, to within the rounding of a fit."""
        scales = sills.scales(self.matrices.sum(axis=0))
        rows = (self.matrices / np.outer(scales, scales)).reshape(len(self.terms), -1)
        return bool(np.linalg.matrix_rank(rows, rtol=1e-3) <= 1)

    def direct(self, variable: str) -> Model:
        """The model of one variable alone, as `gn.Kriging` takes it.

        Parameters
        ----------
        variable
            Its name.

        Returns
        -------
        Model
            The same structures, with that variable's own sills.
        """
        row = self._row(variable)
        own = zip(self.structures, self.matrices[:, row, row], strict=True)
        terms = tuple(replace(structure, sill=sill) for structure, sill in own)
        return terms[0] if len(terms) == 1 else Nested(terms)

    def select(self, variables: Sequence[str]) -> "Coregionalization":
        """The model of some of the variables, in the order given.

        Parameters
        ----------
        variables
            Their names.

        Returns
        -------
        Coregionalization
            The same structures, with smaller matrices.
        """
        rows = [self._row(name) for name in _checked_names(variables)]
        matrices = self.matrices[:, rows][:, :, rows]
        return Coregionalization(variables, list(zip(self.structures, matrices, strict=True)))

    def variogram(self, distance: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Floats:
        """The direct and cross semivariograms, Γ(h), along one direction.

        Parameters
        ----------
        distance
            One distance, or an array of them.
        azimuth, dip
            The direction, in degrees clockwise from north and above the horizon.

        Returns
        -------
        numpy.ndarray
            Γ on (variable, variable), and then the dimensions of `distance`.
        """
        return self._mixed(self.matrices, distance, azimuth, dip)

    def envelope(self, distance: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Floats:
        """What `variogram` would be under perfect correlation. No cross variogram can exceed it.

        Parameters
        ----------
        distance
            One distance, or an array of them.
        azimuth, dip
            The direction, in degrees clockwise from north and above the horizon.

        Returns
        -------
        numpy.ndarray
            The limits, on (variable, variable), and then the dimensions of `distance`.
        """
        deviations = np.sqrt(np.einsum("ujj->uj", self.matrices))
        return self._mixed(deviations[:, :, None] * deviations[:, None], distance, azimuth, dip)

    def with_sill(
        self, structure: int, first: str, second: str, sill: float
    ) -> "Coregionalization":
        """A valid model with one sill changed, in the structure of that number, counting from 0.

        A cross sill stops at perfect correlation. Other cross sills give way only if they must.

        Parameters
        ----------
        structure
            The number of the structure.
        first, second
            The names of two variables, or one name twice for a direct sill.
        sill
            The new sill.

        Returns
        -------
        Coregionalization
            A new model. This one is not changed.
        """
        matrices, number = self.matrices, whole("structure", structure, 0, len(self.terms) - 1)
        entry = self._row(first), self._row(second)
        matrices[number] = sills.with_entry(matrices[number], *entry, finite("sill", sill))
        return Coregionalization(self.variables, list(zip(self.structures, matrices, strict=True)))

    def _repr_html_(self) -> str:
        from geonb.figures.displays import coregionalization_html  # it loads matplotlib

        return coregionalization_html(self)

    def __repr__(self) -> str:
        terms = [(model, np.array(matrix)) for model, matrix in self.terms]
        return call("gn.Coregionalization", list(self.variables), terms)

    def _mixed(self, matrices: Floats, distance: ArrayLike, azimuth: float, dip: float) -> Floats:
        curves = [structure.variogram(distance, azimuth, dip) for structure in self.structures]
        return np.asarray(np.einsum("ujk,u...->jk...", matrices, curves))

    def _row(self, variable: str) -> int:
        if variable not in self.variables:
            raise GeonbError(f"The model has no {variable!r}, only {listing(self.variables)}.")
        return self.variables.index(variable)


def checked_coregionalization(model: object) -> Coregionalization:
    """`model`, if it is one."""
    if not isinstance(model, Coregionalization):
        raise GeonbError(
            f"A model of several variables is needed here, not a {type(model).__name__}. Write a "
            "gn.Coregionalization, or fit one with gn.fit_coregionalization(gn.variogram(samples))."
        )
    return model


def tabulate_matrices(
    structures: Sequence[Nugget | Structure], matrices: Floats
) -> CovarianceTable:
    """Structures and their matrices, which need not be square, as compiled code reads them."""
    both = zip(structures, matrices, strict=True)
    return table_of([structure._term()._replace(sill=matrix) for structure, matrix in both])


def _checked_names(variables: Any) -> tuple[str, ...]:
    names = tuple(variables) if np.ndim(variables) == 1 else ()
    if not names or not all(isinstance(n, str) for n in names) or len(set(names)) < len(names):
        raise GeonbError("variables lists different names, as in ['Cd', 'Zn'].")
    return tuple(map(str, names))


def _in_order(matrix: Any, names: Sequence[str]) -> Any:
    """A table that names its rows and columns, as `.cov()` does, is read by those names."""
    if isinstance(matrix, xr.DataArray) and matrix.ndim == 2:
        matrix = matrix.to_pandas()
    if isinstance(matrix, pd.DataFrame) and set(matrix.index) == set(matrix.columns) == set(names):
        return matrix.loc[list(names), list(names)]
    return matrix


def _unit_terms(terms: Any, names: Sequence[str]) -> list[tuple[Nugget | Structure, Floats, str]]:
    """Each structure with a sill of 1, its matrix, and what to call it in a message."""
    is_list = isinstance(terms, list | tuple) and len(terms) > 0
    if not is_list or not all(isinstance(term, list | tuple) and len(term) == 2 for term in terms):
        raise GeonbError(
            "terms lists pairs of a structure and its matrix, as in "
            "[(gn.Spherical(range=2), [[1, 0.5], [0.5, 1]])]."
        )
    found = []
    for number, (model, given) in enumerate(terms, 1):
        label = f"structure {number}, {checked_model(model)!r},"
        matrix = sills.checked_matrix(_in_order(given, names), len(names), label)
        found += [(replace(s, sill=1.0), s.sill * matrix, label) for s in model.structures]
    return found
