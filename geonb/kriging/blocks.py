"""The mean over a block, as the mean over points spread evenly through it."""

import numpy as np

from geonb.errors import GeonbError
from geonb.kriging.system import Support
from geonb.models import Model, Nested, Nugget, Structure
from geonb.models.anisotropy import three_lengths
from geonb.models.covariance import covariance_at
from geonb.models.structures import tabulate


def block_support(model: Model, size: float | tuple[float, ...], is_3d: bool) -> Support:
    """A block centred on each target, with Gauss's four points along each side.

    The nugget averages out within a block, so it is no part of a block's covariances.
    """
    dims = 3 if is_3d else 2
    if isinstance(size, tuple) and len(size) != dims:
        raise GeonbError(f"block takes one length, or one for each of the {dims} axes.")
    sides = np.array(three_lengths(size)) * [1, 1, is_3d]
    structures = tuple(term for term in model.structures if isinstance(term, Structure))
    table = tabulate(Nested(structures) if structures else Nugget(0.0))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    index = np.indices([4] * dims).reshape(dims, -1).T
    offsets = np.zeros((len(index), 3))
    offsets[:, :dims] = nodes[index] / 2 * sides[:dims]
    shares = (weights[index] / 2).prod(axis=1)
    within = covariance_at(table, (offsets[:, None] - offsets).reshape(-1, 3))
    return Support(table, offsets, float(np.outer(shares, shares).ravel() @ within), shares)
