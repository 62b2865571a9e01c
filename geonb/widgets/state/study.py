"""The state that widgets share."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import traitlets as t
import xarray as xr

from geonb.data.columns import CoordinateError
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, listing
from geonb.io import formats
from geonb.io.writing import save
from geonb.widgets.state import saving, sources
from geonb.widgets.state.notebook import notebook_of
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import Settings
from geonb.widgets.state.sources import File, Source
from geonb.widgets.state.steps import Step
from geonb.widgets.state.subject import SUBJECT, subject_of

SETTINGS = tuple(Settings.class_trait_names())
# These make sense on any data. The others are lengths or values of the samples that they were for.
_PORTABLE = ("declustering", "fit", "kriging")
# These are in the units of one variable, and are kept for when the user comes back to it.
_OF_VARIABLE = ("model", "mean", "threshold", "limit", "kept", "left_out")
# These are kept in the same way for each thing that the variogram may be of.
_OF_SUBJECT = ("model", "mean", "kept")


class Question(NamedTuple):
    """A file that is waiting to be told its coordinates."""

    file: File
    options: dict[str, Any]
    error: CoordinateError


class Study(Settings):
    """Samples, and the settings of every step. Widgets built on one Study stay in step.

    Parameters
    ----------
    data
        Samples, the path of a file or a saved study, or the name of a bundled set such as
        "meuse". The default is Walker Lake.
    truth
        The true values, under the names of their variables, for the widgets to compare with.
    **settings
        Any setting of the five steps or of cokriging, such as `variable`, `cell_size`, `model` or
        `max_samples`. Each is a trait, described by the widget that shows it.

    See Also
    --------
    Workbench : All the steps of a study in one dashboard.

    Examples
    --------
    >>> study = Study("meuse", variable="lead")
    >>> study.set(transform="log", max_samples=16)
    >>> study.samples.sizes["sample"], study.transform
    (155, 'log')
    """

    def __init__(
        self, data: Any = None, *, truth: xr.Dataset | xr.DataArray | None = None, **settings: Any
    ) -> None:
        super().__init__()
        self._lock = threading.RLock()
        self._listeners: list[Callable[[], None]] = []
        self._source: Source | None = None
        self._question: Question | None = None
        self._truth: Step | None = None
        self._by_variable: dict[str, dict[str, Any]] = {}
        self._by_subject: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._changing, self._is_switching = 0, False
        self.observe(self._on_change, SETTINGS)
        try:
            self.open("walker_lake" if data is None else data)
        except CoordinateError:
            if self._question is None:
                raise
            settings.pop("variable", None)  # the data widget will ask, and the study goes on then
        if truth is not None:
            values = _as_truth(truth)
            self._truth = Step("truth", "truth", lambda: values)
        self.set(**settings)

    @property
    def samples(self) -> xr.Dataset:
        """All the samples, with every variable."""
        return self._opened().samples

    def open(self, data: Any, **options: Any) -> None:
        """Go on to other data. If they cannot be read, the study stays as it was.

        Parameters
        ----------
        data
            Anything that makes a study.
        **options
            For a file, the arguments of `gn.read`.
        """
        if (file := sources.file_of(data, options)) is not None:
            self._open_file(file, options)
        elif isinstance(data, str):
            self._adopt(sources.from_example(data))
        else:
            self._adopt(data if isinstance(data, Source) else sources.from_object(data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the samples, settings and models as one NetCDF file.

        Parameters
        ----------
        path
            Where to save it, such as "study.nc".
        """
        save({Path(path).expanduser(): self._content()})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a study that `save` wrote, in this version of geonb or any earlier one.

        Parameters
        ----------
        path
            Its file.

        Returns
        -------
        Study
        """
        saved = saving.load(File.at(path))
        study = cls(saved.source)
        study._restore(saved)
        return study

    def set(self, **settings: Any) -> None:
        """Change several settings at once, so that the widgets compute only once.

        Parameters
        ----------
        **settings
            New values, by name. If one of them is refused, none is changed.
        """
        if unknown := [name for name in settings if name not in SETTINGS]:
            raise GeonbError(f"{listing(unknown)} is no setting. They are {listing(SETTINGS)}.")
        checked = Settings(**settings)
        with self._as_one_change():
            # The variable and the subject go first, since they bring back their own models.
            for name in sorted(settings, key=lambda n: (n != "variable", n not in SUBJECT)):
                setattr(self, name, getattr(checked, name))

    def write_notebook(self, path: str | os.PathLike[str]) -> None:
        """Save a notebook that repeats the whole study, with its figures.

        It holds the data too, unless they are a bundled set.

        Parameters
        ----------
        path
            Where to save it, such as "study.ipynb".
        """
        save({Path(path).expanduser(): notebook_of(self._recipe())})

    def report(self, path: str | os.PathLike[str]) -> None:
        """Save the study as one page, for a reader who has no Python.

        It opens with the findings in plain words, and a verdict on how far to trust the map. Each
        step follows, and then a paragraph on methods, and the code. The page needs no network, and
        prints to A4. A step that fails is explained there, and the others still appear.

        Parameters
        ----------
        path
            Where to save it. The name ends in .html.
        """
        target = Path(path).expanduser()
        if target.suffix.lower() not in (".html", ".htm"):
            raise GeonbError(
                f"A report is a web page, so end {target.name!r} in .html. For a PDF, open the "
                "page in a browser and print it."
            )
        save({target: self._report()})

    def _report(self) -> bytes:
        from geonb.report.page import report_of  # it takes its words from the widgets

        return report_of(self._recipe())

    def _opened(self) -> Source:
        if self._source is None:
            assert self._question is not None
            raise GeonbError(
                f"Which columns of {self._question.file.name} are the coordinates? Choose x and y "
                f"in the Data step, among {listing(self._question.error.columns)}."
            )
        return self._source

    def _recipe(self) -> Recipe:
        with self._lock:
            copy = Settings(**self._values(SETTINGS))
            return Recipe(self._opened(), copy, self._truth)

    def _content(self) -> bytes:
        with self._lock:
            settings = self._values(SETTINGS)
            others = {n: kept for n, kept in self._by_variable.items() if n != self.variable}
            subjects = {s: own for s, own in self._by_subject.items() if s != subject_of(self)}
            saved = saving.Saved(self._opened(), settings, others, subjects, self._truth)
        return saving.content_of(saved)

    def _open_file(self, file: File, options: dict[str, Any], variable: str | None = None) -> None:
        try:
            source = sources.from_file(file, **options)
        except CoordinateError as error:
            self._question = Question(file, options, error)
            self._announce()
            raise
        if source.samples.attrs["format"] == formats.STUDY and not options:
            self._restore(saving.load(file))
        else:
            self._adopt(source, variable)

    def _restore(self, saved: saving.Saved) -> None:
        with self._as_one_change():
            self._adopt(saved.source, saved.settings["variable"])
            self.set(**_defaults(SETTINGS) | saved.settings)
            self._by_variable, self._by_subject = dict(saved.by_variable), dict(saved.by_subject)
            self._truth = saved.truth

    def _adopt(self, source: Source, variable: str | None = None) -> None:
        if variable not in numeric_variables(source.samples):
            variable = source.first_variable()
        defaults = _defaults(name for name in SETTINGS if name not in _PORTABLE)
        with self._as_one_change():
            self._source, self._question, self._truth = source, None, None
            self.set(**defaults | {"variable": variable})
            self._by_variable.clear()
            self._by_subject.clear()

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
        before = subject_of(self, **{change["name"]: change["old"]})
        with self._as_one_change():
            if before == subject_of(self) or self._is_switching:
                return
            self._by_subject[before] = self._values(_OF_SUBJECT)
            if change["name"] == "variable":
                self._switch(change["old"], change["new"])
            else:
                self.set(**_defaults(_OF_SUBJECT))
            self.set(**self._by_subject.get(subject_of(self), {}))

    def _switch(self, old: str, new: str) -> None:
        """Put away what belongs to one variable, and bring back what belongs to another."""
        self._by_variable[old] = self._values(_OF_VARIABLE)
        if self._values(_OF_SUBJECT) != _defaults(_OF_SUBJECT):  # they make sense only under these
            self._by_variable[old] |= self._values(SUBJECT)
        self._is_switching = True  # the model on the way out is not the new variable's
        try:
            self.set(**_defaults(_OF_VARIABLE) | self._by_variable.get(new, {}))
        finally:
            self._is_switching = False

    def _values(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    @contextmanager
    def _as_one_change(self) -> Iterator[None]:
        """No widget sees the study halfway, as with new data under the old settings."""
        with self._lock:
            self._changing += 1
            try:
                yield
            finally:
                self._changing -= 1
        self._announce()

    def _announce(self) -> None:
        if not self._changing:
            for listener in list(self._listeners):
                listener()


def _defaults(names: Iterable[str]) -> dict[str, Any]:
    defaults = Settings()
    return {name: getattr(defaults, name) for name in names}


def _as_truth(truth: object) -> xr.Dataset:
    if isinstance(truth, xr.DataArray) and truth.name is not None:
        return truth.to_dataset()
    if not isinstance(truth, xr.Dataset):
        raise GeonbError("truth takes a Dataset, or a DataArray that has its variable's name.")
    return truth
