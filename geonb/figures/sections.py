"""A plane through a block model, presented as a map on x and y."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import xarray as xr

Data = TypeVar("Data", xr.Dataset, xr.DataArray)

SECTIONS = {"z": "Plan", "y": "West–east section", "x": "South–north section"}


@dataclass(frozen=True)
class Section:
    """The plane on which `axis` equals `level`. In 2D it is the map itself."""

    axis: str = "z"
    level: float | None = None
    thickness: float = 0.0

    @classmethod
    def through(
        cls, grid: xr.Dataset, samples: xr.DataArray, axis: str, level: float | None
    ) -> "Section":
        if "z" not in grid.dims:
            return cls()
        nodes = grid[axis].values
        wanted = float(samples[axis].median()) if level is None else level
        step = float(nodes[1] - nodes[0]) if nodes.size > 1 else np.inf
        return cls(axis, float(nodes[np.abs(nodes - wanted).argmin()]), step)

    @property
    def axes(self) -> list[str]:
        return [axis for axis in "xyz" if axis != self.axis]

    def of_grid(self, values: xr.DataArray) -> xr.DataArray:
        return values if self.level is None else self.flattened(values.sel({self.axis: self.level}))

    def of_samples(self, samples: xr.DataArray) -> xr.DataArray:
        if self.level is None:
            return samples
        return self.flattened(
            samples[np.abs(samples[self.axis].values - self.level) <= self.thickness / 2]
        )

    def flattened(self, data: Data) -> Data:
        """With the plane's own axes called x and y."""
        if self.level is None:
            return data
        plane = data.drop_vars(self.axis)
        for axis, name in zip(self.axes, "xy", strict=True):
            if axis != name:
                named = plane[axis].assign_attrs({"long_name": axis} | plane[axis].attrs)
                plane = plane.assign_coords({axis: named.variable}).rename({axis: name})
        return plane

    def located(self, point: tuple[float, ...]) -> dict[str, float]:
        """A point of the plane, in the grid's coordinates."""
        fixed = {} if self.level is None else {self.axis: self.level}
        return dict(zip(self.axes, point, strict=True)) | fixed
