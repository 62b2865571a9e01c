"""The choice of what is hidden, or compared with, in a validation."""

import hashlib
import io
from typing import Any

import geonb as gn
from geonb.errors import GeonbError
from geonb.notation import call
from geonb.widgets.parts.controls import Choice, visible
from geonb.widgets.parts.lifetime import Part
from geonb.widgets.parts.uploader import Uploader
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import SCHEMES
from geonb.widgets.state.sources import File
from geonb.widgets.state.steps import Step, calling


def test_step(recipe: Recipe, test: Any) -> Step | None:
    """The test set, if the scheme is to use one."""
    scheme = recipe.scheme()
    if scheme == "truth" and recipe.truth() is None:
        raise GeonbError("The true values are not known for these data. Choose another scheme.")
    if scheme != "test" and (recipe.settings.scheme or test is None):
        return None
    if isinstance(test, File):
        return _read_like_the_data(recipe, test)
    if test is not None:
        return Step("test", "test", lambda: test, tag=id(test))
    if recipe.source.example == "jura":
        return calling("test", gn.datasets.jura_validation)
    raise GeonbError("Upload a test set: other samples, with the same columns as the data.")


def _read_like_the_data(recipe: Recipe, test: File) -> Step:
    """What was said of the data's columns holds for the test set's. Its layout is its own."""
    said = recipe.source.options
    options = {name: said.get(name) for name in ("x", "y", "z", "missing", "below_limit")}
    found = recipe.peek(step := _reading(test, options))
    if "decimal" not in found.attrs:  # not a plain table, so the file knows its own system
        return step
    crs = said.get("crs")
    return step if crs is None else _reading(test, options | {"crs": str(crs)})


def _reading(file: File, options: dict[str, Any]) -> Step:
    # Two sets may go by one name, so what tells them apart goes into the step's key.
    digest = hashlib.sha256(file.content).hexdigest()
    text = call("gn.read", file.name, **options)
    return Step("test", text, lambda: gn.read(io.BytesIO(file.content), **options), tag=digest)


class SchemeControls(Part):
    def __init__(self, panel: Any) -> None:
        self._panel = panel
        self._scheme = Choice("Estimate", SCHEMES, panel._setter("scheme"), 170)
        self.upload = Uploader(self._uploaded, panel._status.fail, label="Upload a test set")
        self._options = {
            "folds": panel._number("folds", "Folds", whole=True),
            "blocks": panel._number("blocks", "Block side"),
            "groups": panel._choice("groups", "Named by", {}),
            "test": self.upload,
        }
        self.controls = [self._scheme, *self._options.values()]

    def respond(self) -> None:
        recipe = self._panel.study._recipe()
        self._options["groups"].offer({name: name for name in recipe.labels()})
        for name, control in self._options.items():
            visible(control, name == recipe.scheme())
        is_implied_test = recipe.settings.scheme is None and self._panel.test is not None
        self._scheme.show("test" if is_implied_test else recipe.scheme())

    def show(self, recipe: Recipe) -> None:
        for name, value in recipe.hiding().items():
            if name != "groups":
                self._options[name].hint(value)

    def _uploaded(self, files: dict[str, bytes]) -> None:
        if len(files) != 1:
            raise GeonbError("Upload the test set as one file. Zip a shapefile's parts together.")
        self._panel._setter("test")(File(*files.popitem()))
