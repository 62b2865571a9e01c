"""A study as one NetCDF file. docs/files.md describes the format."""

import json
from dataclasses import dataclass
from typing import Any

import traitlets as t
import xarray as xr

import geonb as gn
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, listing
from geonb.io import netcdf, studies
from geonb.io.options import Options
from geonb.io.packing import damage_refused, unpack
from geonb.notation import call
from geonb.widgets.state import sources
from geonb.widgets.state.expressions import UnknownStructureError, text_of, value_of
from geonb.widgets.state.settings import Settings
from geonb.widgets.state.sources import File, Source
from geonb.widgets.state.steps import Step


@dataclass(frozen=True)
class Saved:
    source: Source
    settings: dict[str, Any]
    by_variable: dict[str, dict[str, Any]]  # the settings kept for the variables not on show
    by_subject: dict[tuple[Any, ...], dict[str, Any]]  # and for the other transforms and drifts
    truth: Step | None


def content_of(study: Saved) -> bytes:
    source = study.source
    subjects = {text_of(subject): _texts(own) for subject, own in study.by_subject.items()}
    attrs = {
        studies.MARK: studies.FORMAT,
        "geonb_version": gn.__version__,
        "geonb_title": source.title,
        "geonb_example": source.example if source.original is None else None,
        "geonb_settings": json.dumps(_texts(study.settings), indent=1),
        "geonb_variables": json.dumps({n: _texts(kept) for n, kept in study.by_variable.items()}),
        "geonb_subjects": json.dumps(subjects),
        "geonb_truth": None if study.truth is None else "truth",
    }
    groups = {"/": studies.samples_in(source.samples).assign_attrs(attrs)}
    if study.truth is not None:
        groups["truth"] = study.truth.function()
    return netcdf.write_groups(groups)


def load(file: File) -> Saved:
    """The study in `file`, checked throughout. Settings that it lacks take their defaults."""
    content = unpack(file.content, Options()).content
    data = netcdf.load(content) if content.startswith(netcdf.HDF5) else xr.Dataset()
    if not studies.is_study(data):
        raise GeonbError(
            f"{file.name} is not a saved study. Start a study from its data with Study(path)."
        )
    with damage_refused("saved study"):
        source = _source(file, data)
        settings = _values(json.loads(data.attrs["geonb_settings"]), data)
        others = json.loads(data.attrs["geonb_variables"])
        by_variable = {name: _values(texts, data) for name, texts in others.items()}
        subjects = json.loads(data.attrs.get("geonb_subjects", "{}"))
        by_subject = {value_of(key): _values(texts, data) for key, texts in subjects.items()}
        if settings["variable"] not in numeric_variables(source.samples):
            raise ValueError(f"its variable {settings['variable']!r} is gone")
        group = data.attrs.get("geonb_truth")
        truth = _truth(file, content, group) if group else None
        return Saved(source, settings, by_variable, by_subject, truth)


def _texts(settings: dict[str, Any]) -> dict[str, str]:
    texts = {}
    for name, value in settings.items():
        try:
            texts[name] = text_of(value)
        except GeonbError as error:
            raise GeonbError(
                f"The setting {name!r} cannot be saved: {error}. Make it of geonb's own classes."
            ) from None
    return texts


def _values(texts: dict[str, str], data: xr.Dataset) -> dict[str, Any]:
    trial, values = Settings(), {}
    for name, text in texts.items():
        try:
            if not trial.has_trait(name):
                raise GeonbError("there is no such setting")
            values[name] = value_of(text)
            setattr(trial, name, values[name])
        except UnknownStructureError as error:
            raise GeonbError(
                f"This study cannot be opened yet: {error}. If it is a structure of your own, run "
                "the cell that defines it first."
            ) from None
        except (GeonbError, t.TraitError) as error:
            fault = f"its setting {listing([name[:40]])} cannot be used ({str(error)[:160]})"
            if _release(data.attrs.get("geonb_version")) > _release(gn.__version__):
                raise studies.from_newer(data, fault) from None
            raise GeonbError(f"This saved study is damaged: {fault}. Save it again.") from None
    return values


def _release(version: object) -> list[int]:
    return [int(part) for part in str(version).split(".") if part.isdecimal()]


def _truth(file: File, content: bytes, group: str) -> Step:
    values = netcdf.load(content, group)
    return Step("truth", call("xr.load_dataset", file.name, group=group), lambda: values)


def _source(file: File, data: xr.Dataset) -> Source:
    samples, example = studies.samples_in(data), data.attrs.get("geonb_example")
    if example in sources.EXAMPLES:
        bundled = sources.from_example(example)
        if bundled.samples.equals(samples):  # so its outline and its true values still belong
            return bundled
    if "sample" not in samples.dims or not {"x", "y"} <= set(samples.coords):
        raise ValueError("it has no samples")
    load = Step("samples", call("gn.read", file.name), lambda: samples)
    return Source(str(data.attrs["geonb_title"]), load, file=file)
