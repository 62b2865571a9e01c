"""The steps that choose several variables of a study."""

import pandas as pd
import xarray as xr

from geonb.data.samples import numeric_variables
from geonb.widgets.state.snapshot import Snapshot
from geonb.widgets.state.sources import Source, label_likeness
from geonb.widgets.state.steps import Step

LEAST_SAMPLES = 8  # that two variables must share, for their correlation to mean anything
_MOST_ROWS = 5000  # that a ranking looks at


def ranked(source: Source, first: str) -> Step:
    """The other measurements, from the one that goes best with `first`. Labels are left out."""

    def ranking(samples: xr.Dataset) -> list[str]:
        names = [
            name
            for name in numeric_variables(samples)
            if name != first
            and label_likeness(samples[name], source.axes) < 2
            and samples[name].count() >= LEAST_SAMPLES
        ]
        table = pd.DataFrame({name: samples[name].values for name in [first, *names]})
        table = table[:: 1 + len(table) // _MOST_ROWS].astype(float)
        likeness = table.corr("spearman", min_periods=LEAST_SAMPLES).iloc[0, 1:].abs()
        return list(likeness.sort_values(ascending=False, kind="stable").index)

    return Step("ranked", f"ranked({first!r})", ranking, (source.load,))


def chosen_data(study: Snapshot, names: list[str], name: str = "chosen") -> Step:
    """Some variables, without the samples of the study's own that were left out by hand."""
    data = Step(name, f"samples[{names!r}]", lambda samples: samples[names], (study.source.load,))
    variable = study.settings.variable
    if not study.settings.left_out or variable not in names:
        return data
    text, needs = f"{name}.assign({{{variable!r}: v}})", (data, study.variable())
    return Step(f"{name}_kept", text, lambda chosen, v: chosen.assign({variable: v}), needs)
