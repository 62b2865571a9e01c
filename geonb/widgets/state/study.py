"""The state that widgets share."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import traitlets as t
import xarray as xr

from geonb.data.columns import CoordinateError
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, listing
from geonb.models.structures import Model
from geonb.widgets.state import sources
from geonb.widgets.state.notebook import notebook_of
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import Settings
from geonb.widgets.state.sources import File, Source

SETTINGS = tuple(Settings.class_trait_names())
# These make sense on any data. The others are lengths or values of the samples that they were for.
_PORTABLE = ("declustering", "fit", "kriging")


class Study(Settings):
    """Samples, and the settings of every step. Widgets built on one Study stay in step.

    Parameters
    ----------
    data
        Samples, the path of a file, or the name of a bundled set such as "meuse". The default is
        Walker Lake.
    truth
        A Dataset of the true values, for the widgets to compare with.
    **settings
        Any trait, such as `variable`, `cell_size`, `model` or `max_samples`.
    """

    def __init__(
        self, data: Any = None, *, truth: xr.Dataset | None = None, **settings: Any
    ) -> None:
        super().__init__()
        self._lock = threading.RLock()
        self._listeners: list[Callable[[], None]] = []
        self._source: Source | None = None
        self._question: tuple[File, CoordinateError] | None = None
        self._truth: xr.Dataset | None = None
        self._by_variable: dict[str | None, tuple[Model | None, float | None]] = {}
        self._changing = 0
        self.observe(self._on_change, SETTINGS)
        try:
            self.open("walker_lake" if data is None else data)
        except CoordinateError:
            if self._question is None:
                raise
            settings.pop("variable", None)  # the data widget will ask, and the study goes on then
        self._truth = truth
        self.set(**settings)

    @property
    def samples(self) -> xr.Dataset:
        return self._opened().samples

    def open(self, data: Any, **options: Any) -> None:
        """Go on to other data. If they cannot be read, the study stays as it was.

        `options` go to `gn.read`.
        """
        if isinstance(data, str) and data in sources.EXAMPLES:
            data = sources.from_example(data)
        elif isinstance(data, str | os.PathLike):
            data = File.at(data)
        if isinstance(data, File):
            try:
                data = sources.from_file(data, **options)
            except CoordinateError as error:
                self._question = data, error
                self._announce()
                raise
        self._adopt(data if isinstance(data, Source) else sources.from_object(data))

    def set(self, **settings: Any) -> None:
        """Change several settings at once, so that the widgets compute only once."""
        if unknown := [name for name in settings if name not in SETTINGS]:
            raise GeonbError(f"{listing(unknown)} is no setting. They are {listing(SETTINGS)}.")
        with self._lock:
            self._changing += 1
            try:
                # The variable goes first, since it brings back its own model.
                for name in sorted(settings, key=lambda name: name != "variable"):
                    setattr(self, name, settings[name])
            finally:
                self._changing -= 1
        self._announce()

    def write_notebook(self, path: str | os.PathLike[str]) -> None:
        """Save a notebook that repeats the whole study. It holds the data too, unless bundled."""
        Path(path).write_bytes(notebook_of(self._recipe()))

    def _opened(self) -> Source:
        if self._source is None:
            assert self._question is not None
            raise GeonbError(f"Choose the coordinates in the Data step first. {self._question[1]}")
        return self._source

    def _recipe(self) -> Recipe:
        with self._lock:
            copy = Settings(**{name: getattr(self, name) for name in SETTINGS})
            return Recipe(self._opened(), copy, self._truth)

    def _adopt(self, source: Source, variable: str | None = None) -> None:
        if variable not in numeric_variables(source.samples):
            variable = source.first_variable()
        defaults = {name: getattr(Settings(), name) for name in SETTINGS if name not in _PORTABLE}
        with self._lock:
            self._source, self._question, self._truth = source, None, None
            self.set(**defaults | {"variable": variable})
            self._by_variable.clear()

    @t.validate("variable")
    def _known_variable(self, proposal: Any) -> str:
        if proposal["value"] is None:
            return self._opened().first_variable()
        names = numeric_variables(self.samples)
        if proposal["value"] not in names:
            raise GeonbError(
                f"{proposal['value']!r} is not a numeric variable. Choose among {listing(names)}."
            )
        return str(proposal["value"])

    def _on_change(self, change: Any) -> None:
        if change["name"] == "variable":
            # A model belongs to its variable, and is kept for when the user comes back to it.
            self._by_variable[change["old"]] = self.model, self.mean
            model, mean = self._by_variable.get(change["new"], (None, None))
            self.set(model=model, mean=mean)
        else:
            self._announce()

    def _announce(self) -> None:
        if not self._changing:
            for listener in list(self._listeners):
                listener()
