"""What the two widgets share: a choice of data, and a grid to map on."""

from typing import Any

import numpy as np

import geonb as gn
from geonb.errors import GeonbError
from geonb.figures.maps import Layer
from geonb.notation import round_step
from geonb.widgets.parts.controls import button, visible
from geonb.widgets.standalone import StandalonePanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import number

_MOST_NODES = 1_000_000


class SurfacePanel(StandalonePanel):
    """With no data it opens on Braga's Kansas wells."""

    spacing = number()

    _example = "kansas", None

    def _data_controls(self) -> list[Any]:
        self._spacing = self._number("spacing", "Grid spacing", width=90)
        self._adopt = button("Use for the study's map", self._use_for_map)
        visible(self._adopt, self._is_shared)
        return super()._data_controls()

    def _method(self, recipe: Recipe) -> Any:
        """The method that "Use for the study's map" hands over, unfitted."""
        raise NotImplementedError

    def _use_for_map(self) -> None:
        def adopt(method: Any) -> None:
            self.study.set(method=method)

        self._saver.submit(lambda: self._method(self.study._recipe()), adopt)

    def _grid(self, recipe: Recipe) -> Step:
        """A plan of the samples. In 3D it lies at their median z."""
        data, region = recipe.data, recipe.source.load
        extents = np.array([np.nanmax(data[axis]) - np.nanmin(data[axis]) for axis in "xy"])
        spacing = self.spacing
        if spacing is None:
            spacing = round_step((extents.max() or 1) / 130)
        elif spacing > 0 and np.prod(extents / spacing + 1) > _MOST_NODES:
            raise GeonbError(
                f"A spacing of {spacing:g} gives more than {_MOST_NODES:,} nodes, which these maps "
                "cannot show. Use a wider one."
            )
        if not recipe.is_3d:
            return calling("plan", gn.grid, region, spacing=spacing, outline=recipe.outline())
        plan = calling("plan", gn.grid, region.then("flat", "drop_vars", "z"), spacing=spacing)
        return plan.then("level", "assign_coords", z=recipe.middle_level())

    def _show_spacing(self, layer: Layer) -> None:
        self._spacing.hint(float(np.diff(layer.values.x[:2]).sum()))


def level_note(layer: Layer) -> str:
    """For a sentence: where a map of samples in 3D lies."""
    return f" The maps are at z = {float(layer.values.z):g}." if "z" in layer.values.coords else ""
