import pytest

import geonb as gn


@pytest.fixture(scope="package")
def study(meuse):
    """One of each kind of result, made once."""
    v, outline = meuse["zinc"], gn.datasets.meuse_outline()
    model = gn.Nugget(20_000) + gn.Spherical(130_000, 900)
    method, grid = gn.Kriging(model).fit(v), gn.grid(meuse, spacing=100, outline=outline)
    metals = gn.datasets.jura()[["Cd", "Zn"]]
    joint = gn.Coregionalization(
        ["Cd", "Zn"],
        [(gn.Nugget(), [[0.5, 9], [9, 390]]), (gn.Spherical(1, 1.3), [[0.3, 8], [8, 500]])],
    )
    scores = gn.Nugget(0.1) + gn.Spherical(0.9, 1000)
    return {
        "gn": gn,
        "samples": meuse,
        "v": v,
        "outline": outline,
        "model": model,
        "method": method,
        "grid": grid,
        "result": method.predict(grid),
        "errors": gn.cross_validate(method, v),
        "weights": gn.declustering.cell(v, size=200),
        "realizations": gn.simulate(v, grid, scores, n=2, seed=0),
        "metals": metals,
        "joint": joint,
    }
