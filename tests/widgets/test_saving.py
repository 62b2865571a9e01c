import inspect
import json
from pathlib import Path

import h5py
import nbformat
import numpy as np
import pytest
import xarray as xr

import geonb as gn
from geonb.widgets import Study, ValidationPlots
from geonb.widgets.state.expressions import text_of, value_of
from geonb.widgets.state.settings import Settings
from geonb.widgets.state.study import SETTINGS
from tests.fields import scattered
from tests.widgets.contract import assert_code_gives_result, settled

pytestmark = pytest.mark.filterwarnings("ignore::geonb.GeonbWarning")

STORED = Path(__file__).parent / "studies"
MODEL = gn.Nugget(0.1 + 0.2) + gn.Spherical(sill=2 / 3, range=(60, 30), azimuth=-14)


def settings_of(study):
    return {name: repr(getattr(study, name)) for name in SETTINGS}


def edited(path, **attrs):
    with h5py.File(path, "r+") as file:
        file.attrs.update(attrs)
    return path


def test_format_1_opens_whole():
    """The file is as geonb 0.1 saved it, and must never be made again."""
    study = Study.load(STORED / "format_1.nc")
    samples = study.samples
    assert samples.x.values.tolist() == [200_000, 200_010, 200_030, 200_045]
    np.testing.assert_array_equal(samples["Au (g/t)"], [1, 3, np.nan, 2.5])
    assert samples["rocha"].values.tolist() == ["São João", "=1+1", "", "xisto"]
    assert (samples["Cu"].attrs["units"], study._source.title) == ("ppm", "poços.csv")
    assert "UTM zone 23S" in samples.spatial_ref.attrs["crs_wkt"]
    assert study._truth.function()["Cu"].sel(x=200_000, y=7_500_010) == 5
    assert (study.variable, study.declustering, study.kriging) == ("Au (g/t)", "polygon", "simple")
    assert (study.lag, study.azimuths, study.max_samples, study.mean) == (12.5, (0, 90), 3, 2)
    assert study.model == MODEL
    assert study.outline == (((199_990, 7_499_990), (200_100, 7_499_990), (199_990, 7_500_200)),)
    assert (type(study.method), study.method.power) == (gn.InverseDistance, 3)
    assert study.kept == (gn.Gaussian(sill=1, range=(30, 20, 5), dip=10),)
    study.variable = "Cu"
    assert (study.model, study.kept) == (gn.Exponential(sill=40, range=25), ())


def test_the_code_of_a_saved_study_finds_its_true_values(make, tmp_path):
    samples, truth = scattered(1, 30).to_dataset(), scattered(2, 15)
    Study(samples, truth=truth, model=MODEL, scheme="truth").save(tmp_path / "study.nc")
    widget = settled(make(ValidationPlots, Study.load(tmp_path / "study.nc")))
    np.testing.assert_array_equal(widget.result["observed"], truth)
    assert_code_gives_result(widget)


def test_a_class_that_has_not_been_used_yet_is_known(monkeypatch):
    """geonb loads a name when it is first asked for, and a new kernel has asked for none."""
    monkeypatch.delitem(vars(gn), "Gaussian", raising=False)
    assert value_of("gn.Gaussian(sill=1, range=30)") == gn.Gaussian(1, 30)


def test_a_bundled_set_comes_back_as_itself(tmp_path):
    study = Study("meuse", variable="lead", model=MODEL, azimuths=(), spacing=200, folds=5)
    study.save(tmp_path / "a.nc")
    for back in (Study.load(tmp_path / "a.nc"), Study(tmp_path / "a.nc")):
        assert settings_of(back) == settings_of(study)
        assert back._source.example == "meuse"
        maps = (each._recipe().value(each._recipe().map()) for each in (study, back))
        xr.testing.assert_identical(*maps)


def test_samples_of_any_kind_come_back_and_can_be_saved_again(tmp_path):
    samples = scattered(0, dims=3).to_dataset(name='a"/b')
    samples["flag"], samples["name"] = samples.x > 5, samples.x.astype(str).astype(object)
    samples["day"] = ("sample", np.datetime64("2020-01-01", "ns") + np.arange(40) * 86400 * 10**9)
    study = Study(samples.assign_attrs(note=None), model=MODEL, level=3)
    for name in "ab":
        study.save(tmp_path / name)
        study = Study.load(tmp_path / name)
        xr.testing.assert_equal(study.samples, samples)
        assert (study.model, study.level) == (MODEL, 3)
    xr.testing.assert_equal(gn.read(tmp_path / "b"), samples)


def test_every_kind_of_setting_comes_back(tmp_path):
    settings = {
        "model": gn.Matern(sill=2, range=(9, 6, 3), azimuth=10, dip=20, rake=5, smoothness=1.5),
        "kept": (MODEL, gn.Nugget(1) + gn.Power(exponent=1.2)),
        "method": gn.Spline(smoothing=0.1),
        "outline": [(0, 0), (9, 0), (0, 9)],
        "radius": (4, 2),
        "weighted": True,
        "left_out": np.array([1, 2]),
        "external": "V2",
    }
    study = Study("wells36", **settings)
    study.save(tmp_path / "a.nc")
    back = Study.load(tmp_path / "a.nc")
    assert settings_of(back) == settings_of(study)
    assert (back.model, back.kept) == (study.model, study.kept)


def test_a_setting_that_the_file_lacks_takes_its_default(tmp_path):
    Study("wells36").save(tmp_path / "a.nc")
    study = Study("kansas", declustering="none", kriging="simple", lag=3)
    study.open(edited(tmp_path / "a.nc", geonb_settings=json.dumps({"variable": "'V2'"})))
    assert settings_of(study) == settings_of(Settings(variable="V2"))


def holding(**texts):
    return {"geonb_settings": json.dumps({"variable": "'V1'"} | texts)}


@pytest.mark.parametrize(
    ("attrs", "message"),
    [
        ({"geonb_study_format": 2, "geonb_version": "9.1"}, "newer geonb, 9.1.*--upgrade"),
        (holding(warp="1") | {"geonb_version": "9.1"}, "newer geonb.*'warp'"),
        (holding(model="gn.Novel(1)") | {"geonb_version": "9.1"}, "newer geonb.*Novel"),
        ({"geonb_study_format": "one"}, "damaged"),
        ({"geonb_settings": "{"}, "damaged"),
        (holding(variable="'V9'"), "damaged"),
        (holding(kriging="'odd'"), "damaged.*'kriging'"),
        (holding(model="gn.Nugget(-1)"), "damaged.*'model'"),
    ],
)
def test_a_study_that_cannot_be_opened_is_explained_and_changes_nothing(attrs, message, tmp_path):
    Study("wells36").save(tmp_path / "a.nc")
    study = Study("kansas", lag=3)
    with pytest.raises(gn.GeonbError, match=message):
        study.open(edited(tmp_path / "a.nc", **attrs))
    assert (study._source.example, study.lag) == ("kansas", 3)


def test_only_a_study_is_loaded_as_one(tmp_path, walker):
    gn.write(walker, tmp_path / "a.nc")
    with pytest.raises(gn.GeonbError, match="not a saved study"):
        Study.load(tmp_path / "a.nc")


@pytest.mark.parametrize(
    "value",
    [
        None,
        True,
        -3,
        1e-300,
        -np.inf,
        "a'\"\n",
        (),
        ((1.5, 2.0),),
        [1],
        {"a": (1,)},
        (MODEL, MODEL),
    ],
)
def test_values_survive_as_text(value):
    assert value_of(text_of(value)) == value


def needs(kind):
    return {name for name, p in inspect.signature(kind).parameters.items() if p.default is p.empty}


def test_every_method_survives_as_text():
    public = [getattr(gn, name) for name in gn.__all__]
    kinds = [k for k in public if isinstance(k, type) and hasattr(k, "predict")]
    methods = [
        kind([1.5]) if kind is gn.IndicatorKriging else kind()
        for kind in kinds
        if needs(kind) <= {"thresholds"}
    ]
    assert len(methods) > 1
    for method in [*methods, gn.Kriging(MODEL, mean=2, search=gn.Search(8, radius=(3, 2)))]:
        back = value_of(text_of(method))
        assert (type(back), repr(vars(back))) == (type(method), repr(vars(method)))


@pytest.mark.parametrize(
    "text",
    [
        "print(1)",
        "gn.read('wells.csv')",
        "gn.datasets.meuse()",
        "gn.Nugget(1).sill",
        "gn.__class__('a')",
        "gn.GeonbError()",
        "gn.Nugget(**{'sill': 1})",
        "[k for k in (1,)]",
        "9 ** 9",
        "'a' + 'b'",
        "(" * 500,
    ],
    ids=lambda text: text[:30],
)
def test_text_is_never_run(text):
    with pytest.raises(gn.GeonbError, match="not a value"):
        value_of(text)


def test_a_structure_of_ones_own_is_saved_and_asked_for_where_it_is_missing(tmp_path, monkeypatch):
    class Steep(gn.Structure):
        @staticmethod
        def correlation(h):
            return np.exp(-5 * h)

    model = gn.Nugget(1) + Steep(2, 300)
    Study("wells36", model=model).save(tmp_path / "a.nc")
    assert Study.load(tmp_path / "a.nc").model == model
    monkeypatch.setattr(gn, "structure_kinds", tuple)
    with pytest.raises(gn.GeonbError, match=r"Steep .* run the cell that defines it"):
        Study.load(tmp_path / "a.nc")


def test_a_setting_that_cannot_be_saved_leaves_the_old_file(tmp_path):
    class Mine(gn.InverseDistance):
        pass

    (tmp_path / "a.nc").write_text("old")
    with pytest.raises(gn.GeonbError, match="'method' cannot be saved"):
        Study("wells36", method=Mine(1)).save(tmp_path / "a.nc")
    assert (tmp_path / "a.nc").read_text() == "old"


@pytest.mark.parametrize("origin", ["object", "a.csv", "a.asc", "study"])
def test_the_notebook_carries_the_samples(origin, tmp_path):
    grid = gn.grid((0, 5, 0, 4), spacing=1)
    data = (grid.x * grid.y).to_dataset(name="a/b")
    if origin == "study":
        Study(data).save(data := tmp_path / origin)
    elif origin != "object":
        gn.write(data, data := tmp_path / origin)
    study = Study(data, model=gn.Spherical(1, 3), declustering="none", spacing=1, azimuths=())
    study.write_notebook(tmp_path / "a.ipynb")
    cells = nbformat.read(tmp_path / "a.ipynb", 4).cells
    names = {}
    for cell in cells[: [cell.source for cell in cells].index("## Declustering")]:
        exec(cell.source * (cell.cell_type == "code"), names)
    xr.testing.assert_equal(names["samples"], study.samples)
