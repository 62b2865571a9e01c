import bz2
import gzip
import io
import lzma
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn
from geonb.io import delimited, long_text
from tests.io.forms import layer, old_workbook, read, workbook, zipped, zipped_shapefile

CLEAN = (
    "x,y,teor médio,rocha\n1072.5,3611,1022.5,São João\n1025,3558.25,-11.4,xisto\n9,8,0.5,gnaisse\n"
)
COMMAS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)

FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": COMMAS,
    "thousands points": COMMAS.replace("1072", "1.072").replace("1022", "1.022"),
    "thousands spaces": COMMAS.replace("1072", "1\u00a0072").replace("3611", "3 611"),
    "thousands commas": CLEAN.replace("1072.5", '"1,072.5"').replace("1022.5", '"1,022.5"'),
    "quoted decimal commas": '"' + COMMAS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "spaces": 'x  y "teor médio" rocha\n 1072.5 3611 1022.5 "São João"\n'
    "1025\t3558.25   -11.4 xisto \n9 8 .5 gnaisse",
    "spaces and decimal commas": 'x y "teor médio" rocha\n1072,5 3611 1022,5 "São João"\n'
    "1025 3558,25 -11,4 xisto\n9 8 0,5 gnaisse",
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows": COMMAS.replace("\n", "\r\n").encode("cp1252"),
    "DOS": CLEAN.encode("cp850") + b"\x1a",
    "old Mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "titles": f"Soil survey\nExported 2020, 12 May\n\n{CLEAN}",
    "group names": f"Position,,Analysis,\n{CLEAN}",
    "comments": f'# a 5" core\n{HEADER}\n# 1,2,3,4\n{BODY}// end',
    "commented header": f"# {CLEAN}",
    "units": f"{HEADER}\nm,m,(ppm),\n{BODY}",
    "header again": CLEAN.replace("9,8", f"{HEADER}\n9,8"),
    "row of means": f"{CLEAN}Mean,2392,337,\n",
    "footer": f"{CLEAN}\nSource: the survey\n",
    "empty rows and columns": "".join(f",{line},,\n,,,\n\n" for line in CLEAN.splitlines()),
    "stray spaces": CLEAN.replace(",", " , ").replace("teor ", "teor  "),
    "Excel's hint": f"sep=;\n{COMMAS}",
    "other minus and exponent": CLEAN.replace("-11.4", "−1.14D+01"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"__MACOSX/._a.csv": "", "README.txt": "Read me", "a.csv": CLEAN}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form):
    samples = read(FORMS[form])
    assert samples.x.values.tolist() == [1072.5, 1025, 9]
    assert samples.y.values.tolist() == [3611, 3558.25, 8]
    assert list(samples.data_vars) == ["teor médio", "rocha"]
    assert samples["teor médio"].values.tolist() == [1022.5, -11.4, 0.5]
    assert samples["rocha"].values.tolist() == ["São João", "xisto", "gnaisse"]


@pytest.mark.parametrize("name", ["walker_lake", "meuse", "jura_prediction", "kansas", "wells36"])
def test_the_bundled_tables_read_the_same_in_every_form(name, tmp_path):
    frame = pd.read_csv(files("geonb.datasets") / "files" / f"{name}.csv")
    expected = gn.as_samples(frame)
    rows = [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    fields = {c: frame[c].tolist() for c in frame if c not in expected.attrs.values()}
    positions = np.column_stack([expected.x, expected.y])
    numbers = frame.select_dtypes("number")
    spaced = numbers.to_csv(sep=" ", index=False, header=False, na_rep="*")
    forms = [
        frame.to_csv(index=False),
        frame.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n").encode("cp1252"),
        ("Title\n\n" + frame.to_csv(index=False, sep="\t", na_rep="n/a")).encode("utf-16"),
        frame.fillna(dict.fromkeys(numbers, -9999)).to_csv(index=False, sep=" ", na_rep="NA"),
        "\n".join(["Title", str(numbers.shape[1]), *numbers, spaced.replace("*", "1E31")]),
        f"/ {' '.join(numbers)}\nLine 10\n{spaced}",
        workbook({"Notes": [["Read me"]], "Data": rows}),
        old_workbook(rows),
        layer(tmp_path / "a.gpkg", positions, fields),
        layer(tmp_path / "a.geojson", positions, fields),
        zipped_shapefile(layer(tmp_path / "a.shp", positions, fields)),
    ]
    for form in forms:
        samples = read(form)
        for column in ["x", "y", *expected.data_vars]:
            if expected[column].dtype.kind in "fi":
                np.testing.assert_allclose(samples[column].data, expected[column].data, 1e-13)
            elif column in samples:
                np.testing.assert_array_equal(samples[column].data, expected[column].data)


def test_decisions_are_recorded_and_repairs_are_warned_of():
    content = f"Title\n{COMMAS}1;2;-999;a\n".encode("cp1252")
    with pytest.warns(gn.GeonbWarning) as caught:
        attrs = gn.read(io.BytesIO(content)).attrs
    assert attrs["repairs"].splitlines() == [str(warning.message) for warning in caught]
    keys = ("format", "text_encoding", "separator", "decimal", "header", "missing", "x_column")
    assert [attrs[key] for key in keys] == ["delimited text", "cp1252", ";", ",", 2, "-999", "x"]
    assert gn.read(io.StringIO(CLEAN)).attrs["repairs"] == ""


def test_what_was_read_can_be_edited():
    samples = read(CLEAN)
    samples["teor médio"][0], samples["rocha"][0], samples.x.values[0] = 1, "b", 2
    assert samples.x[0] == 2


def test_each_decision_can_be_overruled():
    text = "x:y:v\nA:B:Руда\n1:2:1.250\n3:4:7\n".encode("cp1251")
    options = {"separator": ":", "encoding": "cp1251", "decimal": ",", "header": 2, "missing": 7}
    samples = read(text, x="B", y="A", **options)
    np.testing.assert_array_equal([samples.x, samples["Руда"]], [[2, 4], [1250, np.nan]])


def test_a_table_with_no_header_says_what_it_took_for_coordinates():
    samples = read("1 10 20 0.5\n2 11 25 0.7\n3 15 21 0.2\n")
    assert (samples.x.values.tolist(), samples.y.values.tolist()) == ([10, 11, 15], [20, 25, 21])
    assert "'column_2' as x" in samples.attrs["repairs"]
    with pytest.raises(gn.GeonbError, match="x= and y="):
        read("5 1 2 3 4 5\n3 4 5 6 7 8\n")


def test_awkward_headers():
    assert list(read("x,y,2001,2002\n1,2,3,4\n").data_vars) == ["2001", "2002"]
    assert list(read("x,y,Au,Au\n1,2,3,4\n").data_vars) == ["Au", "Au__2"]
    assert list(read("%Fe,x,y\n1,2,3\n").data_vars) == ["%Fe"]
    assert read("x (m) y (m) v\n1 2 3\n4 5 6\n").x.attrs["units"] == "m"
    assert read(FORMS["units"])["teor médio"].attrs["units"] == "ppm"
    from_r = read('"x" "y" "v"\n"1" 5 6 7\n"2" 6 6 8\n"3" 7 6 9\n')
    assert from_r["v"].values.tolist() == [7, 8, 9]
    aspects = read("x,y,from,to\n1,2,East,North\n4,5,East,North\n7,8,West,South\n")
    assert aspects.x.values.tolist() == [1, 4, 7]
    assert read("Zone,23,1\n\na,b,c,d\n1,2,3,4\n5,6,7,8\n", x="a", y="b").x.size == 2
    odd = read("a,b,c\nm,m,ppm\n1,2,3\n4,5,6\n", x="a", y="b")
    assert odd["c"].attrs["units"] == "ppm"


def column(cells, name="v", **options):
    rows = "".join(f"{k}\t{k % 3}\t{cell}\n" for k, cell in enumerate(cells))
    samples = read(f"x\ty\t{name}\n{rows}", **options)
    return samples[name].values, samples.attrs["repairs"]


@pytest.mark.parametrize("code", ["-999", "-9999", "-999.25", "1E31", "1.70141e38", "-1e30"])
def test_sentinels_become_missing_unless_kept(code):
    values, repairs = column(["1.5", code, "-2"])
    np.testing.assert_array_equal(values, [1.5, np.nan, -2])
    assert "missing=[]" in repairs
    assert column(["1.5", code, "-2"], missing=[])[0][1] == float(code)


def test_a_code_for_missing_spares_a_position_among_the_others():
    samples = read("x,y,v\n0,5,1\n1,6,0\n2,7,3\n-999,8,4\n", missing=[0, -999])
    np.testing.assert_array_equal([samples.x, samples["v"]], [[0, 1, 2], [1, np.nan, 3]])


def test_a_sentinel_among_real_values_is_kept():
    assert column(["-1500", "-999", "-200"])[0][1] == -999


@pytest.mark.parametrize(
    ("choice", "value"), [(None, 0.4), ("limit", 0.8), ("zero", 0), ("missing", np.nan)]
)
def test_values_below_detection(choice, value):
    values, repairs = column(["<0.8", "2", "< 0.8", "MISS"], below_limit=choice)
    np.testing.assert_array_equal(values, [value, 2, value, np.nan])
    assert ("below_limit=" in repairs) == (choice is None)


@pytest.mark.parametrize("word", ["lost", "1_2", "inf", "10²", "#DIV/0!", "1.2.3", "3-4"])
def test_a_stray_word_is_reported_with_its_line(word):
    values, repairs = column(["1.5", word, "2"])
    np.testing.assert_array_equal(values, [1.5, np.nan, 2])
    assert f"{word!r} on line 3" in repairs


def test_names_that_look_like_numbers_stay_names():
    assert column(["007", "12", "13"], "Well ID")[0].tolist() == ["007", "12", "13"]
    assert column(["11", "12A", "13"], "hole")[0].tolist() == ["11", "12A", "13"]
    assert read("id,x,y\n#1,1,2\n#2,3,4\n")["id"].values.tolist() == ["#1", "#2"]


def test_a_unit_after_every_value_is_taken_off():
    assert column(["12.5%", "3 %", "4%"])[0].tolist() == [12.5, 3, 4]


def test_a_doubtful_comma_or_point_is_pointed_out():
    values, repairs = column(["1,234", "5,678"])
    assert values.tolist() == [1234, 5678]
    assert "decimal=','" in repairs
    samples = read("x;y;v\n1;2,5;1.234\n2;3,5;5.678\n")
    assert samples["v"].values.tolist() == [1234, 5678]
    assert "decimal='.'" in samples.attrs["repairs"]
    assert "decimal=','" in read("x;y\n181.072;333.611\n").attrs["repairs"]
    values, repairs = column(["1,5", "2.5", "3,5"])
    assert (values.tolist(), "'2.5' on line 3" in repairs) == ([1.5, 2.5, 3.5], True)


def test_a_sample_that_was_never_located_is_pointed_out():
    text = "x,y,v\n9000,5000,1\n9010,5020,2\n0,0,3\n9030,5005,4\n"
    assert "(0, 0)" in read(text).attrs["repairs"]
    assert read(text, missing=0).x.size == 3


@pytest.mark.parametrize(
    ("longitude", "latitude"),
    [
        ("47°03'36\"W", "22°49'12\"S"),
        ("47º 3′ 36,0″ O", "22º 49′ 12,0″ S"),
        ("W 47 03.6", "S 22 49.2"),
        ("-47:03:36", "-22:49:12"),
        ("47.06°W", "22.82 S"),
    ],
)
def test_degrees_minutes_and_seconds(longitude, latitude):
    samples = read(f"Longitude;Latitude;v\n{longitude};{latitude};1\n")
    np.testing.assert_allclose([samples["Longitude"], samples["Latitude"]], [[-47.06], [-22.82]])
    assert "UTM zone 23S" in samples.attrs["repairs"]


def test_angles_are_degrees_under_any_name_and_ost_is_east():
    assert "zone 30N" in read("x,y,v\n0°30'W,51°30'N,1\n").attrs["repairs"]
    assert read("Länge;Breite;v\n9°30'O;48°45'N;1\n")["Länge"].item() == 9.5


def test_unnamed_degrees_are_pointed_out():
    text = "x,y,v\n-47.0612,-22.8177,1\n-47.0701,-22.8034,2\n"
    assert "crs='EPSG:4326'" in read(text).attrs["repairs"]
    assert read(text, crs="local").attrs["repairs"] == ""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y,v\n", "header, but no row"),
        ("Dear reader,\nthis is a letter.", "no coordinates"),
        ("x,y,v\n1,2,3\n4,5,6,5\n", "Line 3 has 4 values"),
        ("x y v w\n1 2 3 4\n4 5 6\n7 8 9 1\n", "Line 3 has 3 values"),
        ('x,y,n\n1,2,"a\n3,4,b\n5,6,c\n', "line 2 is never closed"),
        ("x,y,v,w\n1,2,3,4\n5,6,7", "cut short"),
        ("x,y,v\n1,2,3\n4,5,6\n\ny,x,w\n1,2,3\n", "Another table starts on line 5"),
        (b"%PDF-1.4", "PDF"),
        ('// saved\n{"type": "Feature", "a": [1, 2, 3, 4]}', "GeoJSON"),
        (b"\x01\0\x02\0\0\x03\0\0a", "not a text file"),
    ],
)
def test_what_cannot_be_read_is_explained(content, message):
    with pytest.raises(gn.GeonbError, match=message):
        read(content)


@pytest.mark.parametrize(
    "option",
    [{"decimal": ";"}, {"separator": ";;"}, {"encoding": "hex"}, {"header": 9}, {"below_limit": 2}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(gn.GeonbError, match=next(iter(option))):
        read(CLEAN, **option)


def test_a_wrong_path_or_object_is_explained(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(gn.GeonbError, match="Check the name"):
            gn.read(path)
    with pytest.raises(gn.GeonbError, match="as_samples"):
        gn.read(pd.DataFrame())


ODD_ROWS = [
    "1|2|3|a|",
    "1|2|lost|a|4",
    "1|2|<0.5|a|4",
    "1|2|-999|a|inf",
    "1|2|3",
    "1|2| 3 |a b |4",
    "",
    "||||",
    "# note",
    "#1|2|3|a|4",
    "x|y|v|name|w",
    "y|x|v|name|w",
    '1|2|3|"a|b"|',
    '1|2|3|"two\nlines"|4',
    "1|2|True|NA|4",
    "1|2|3|'=a|4",
    "1|2|3|a|4|5",
    '"1"|"2"|1.70141e38|"a ""b"" c"|1e-40',
    '1|2|+.5|"a"b|5.',
    "1|2|1e|é|1e999",
    "1|2|-|5'|1.2.3",
    '1|2|3|"a|b"',
    "1|2|inf|none|-Infinity",
    "1|2|99999999999999999999|a|(4.5)",
]


@pytest.mark.parametrize("seed", range(2 * len(ODD_ROWS)))
def test_the_fast_parser_agrees_with_the_careful_one(seed, monkeypatch):
    random = np.random.default_rng(seed)
    rows = [
        f"{x:.3f}|{y!r}|{k}|n{k % 7}|{x:.2e}"
        for k, (x, y) in enumerate(random.random((200, 2)).tolist())
    ]
    rows[random.integers(60, 160)] = ODD_ROWS[seed // 2]
    separator = random.choice(list(",;\t " if seed % 2 else ","))
    text = "\n".join(["x|y|v|name|w", *rows, ""]).replace("|", separator)
    text = text.replace(".", ",") if separator == ";" else text
    text = text.replace("\n", random.choice(["\n", "\r\n", "\r"]))

    def outcome():
        try:
            return read(text)
        except gn.GeonbError as error:
            return xr.Dataset(attrs={"error": str(error)})

    monkeypatch.setattr(delimited, "LOOK_AHEAD", 20)
    monkeypatch.setattr(long_text, "WORTH_IT", 10**9)
    careful = outcome()
    parsed, piece = [], long_text._piece
    monkeypatch.setattr(
        long_text, "_piece", lambda *given: parsed.append(piece(*given)) or piece(*given)
    )
    monkeypatch.setattr(long_text, "WORTH_IT", 0)
    monkeypatch.setattr(long_text, "_PIECE", 1500)
    fast = outcome()
    assert any(parsed)
    assert fast.attrs == careful.attrs
    xr.testing.assert_equal(fast, careful)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("note", lambda k: {1500: "wet", 1501: "dry"}.get(k, "")),
        ("hole", lambda k: f"0{k}" if 1000 < k < 2000 else str(k)),
        ("rock", lambda k: str(k % 3) if k < 1000 else f"g{k}"),
    ],
)
def test_text_that_starts_late_in_a_long_file_stays_text(name, cell, monkeypatch):
    monkeypatch.setattr(long_text, "WORTH_IT", 0)
    monkeypatch.setattr(long_text, "_PIECE", 3000)
    text = f"x,y,{name}\n" + "".join(f"{k},{k % 7},{cell(k)}\n" for k in range(3000))
    assert read(text)[name].values.tolist() == list(map(cell, range(3000)))


def test_another_header_deep_in_a_long_file_is_refused(monkeypatch):
    monkeypatch.setattr(long_text, "WORTH_IT", 0)
    with pytest.raises(gn.GeonbError, match="Another table starts on line 1002"):
        read(",x,y\n" + "0,1,2\n" * 1000 + ",y,x\n" + "0,2,1\n" * 1000)


def test_a_long_file_keeps_its_digits(monkeypatch):
    monkeypatch.setattr(long_text, "WORTH_IT", 0)
    random = np.random.default_rng(0)
    values = random.normal(size=3000) * 10.0 ** random.integers(-30, 19, 3000)
    forms = ["{!r}", "{:.3f}", "{:.6E}", "{:.25f}", "{:.0f}"]
    cells = [forms[k % 5].format(value) for k, value in enumerate(values.tolist())]
    found = column(cells, missing=[])[0]
    np.testing.assert_array_equal(found, [float(cell) for cell in cells])
