"""A million rows through `gn.read`, beside `pandas.read_csv` told how the file is written.

With pyarrow installed, pandas keeps text in Arrow's form. xarray needs Python's strings, so the
last column is the ratio to pandas asked for those.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import geonb as gn

ROWS = 1_000_000


def seconds(read):
    start = time.perf_counter()
    read()
    return time.perf_counter() - start


def main():
    random = np.random.default_rng(0)
    plain = pd.DataFrame(random.uniform(1e5, 9e5, (ROWS, 2)), columns=["x", "y"])
    plain = plain.assign(Cu=random.lognormal(size=ROWS), Zn=random.lognormal(size=ROWS))
    rounded = plain.round(3)
    mixed = rounded.assign(
        Zn=rounded["Zn"].where(random.random(ROWS) > 0.1),
        rock=random.choice(["granite", "schist", "gneiss"], ROWS),
    )
    named = rounded.assign(id=[f"S{k:07d}" for k in range(ROWS)])
    cases = {
        "numbers, every digit": (plain, {}, "\n"),
        "numbers, three decimals": (rounded, {}, "\n"),
        "with text and blanks": (mixed, {}, "\n"),
        "the same, decimal commas": (mixed, {"sep": ";", "decimal": ","}, "\r\n"),
        "with a name for each row": (named, {}, "\n"),
    }
    print(f"{'':26}{'MB':>5}{'geonb':>8}{'pandas':>8}{'ratio':>7}{'strings':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "samples.csv"
        for name, (frame, form, end) in cases.items():
            frame.to_csv(path, index=False, lineterminator=end, **form)
            peer = partial(pd.read_csv, path, **form)
            strings = dict.fromkeys(["rock", "id"], object)
            readers = partial(gn.read, path), peer, partial(peer, dtype=strings)
            np.testing.assert_allclose(readers[0]()["Zn"], frame["Zn"], rtol=1e-14)
            ours, theirs, alike = np.min([list(map(seconds, readers)) for _ in range(5)], axis=0)
            size = path.stat().st_size / 1e6
            ratios = f"{ours / theirs:7.2f}{ours / alike:9.2f}"
            print(f"{name:26}{size:5.0f}{ours:8.2f}{theirs:8.2f}{ratios}")


if __name__ == "__main__":
    main()
