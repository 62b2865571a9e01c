"""How each weighting is drawn, in every chart that compares them."""

from geonb.widgets.parts.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE
from geonb.widgets.parts.traces import Pen
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.weighting import DECLUSTERING

COLOURS = {"none": GREY, "polygon": ORANGE, "cell": BLUE, "kriged_mean": GREEN, "richmond": PURPLE}
TITLES = DECLUSTERING | {"truth": "Truth"}
TRUTH = Pen("Truth", INK, 1.5, "dashed")


def pens_of(recipe: Recipe) -> dict[str, Pen]:
    """The weights in use are drawn thickest. A label says if some weights had to count as 0."""
    pens = {}
    for method, weights in recipe.usable_weights().items():
        negative = recipe.peek(weights).attrs.get("negative") if weights else 0
        label = TITLES[method] + (f" ({negative:,} weights < 0 counted as 0)" if negative else "")
        pens[method] = Pen(
            label, COLOURS[method], 3 if method == recipe.settings.declustering else 1.3
        )
    return pens | ({} if recipe.truth() is None else {"truth": TRUTH})
