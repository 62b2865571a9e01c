"""What a variogram model means, in a sentence."""

import numpy as np

from geonb import Model
from geonb.figures.captions import amount
from geonb.figures.variograms import ranged
from geonb.notation import figure
from geonb.widgets.state.recipe import Recipe


def model_meaning(recipe: Recipe, model: Model) -> str:
    subject, reach = (
        recipe.peek(recipe.subject()),
        recipe.peek(recipe.experimental()).attrs["edges"][-1],
    )
    name = subject.name if recipe.settings.transform == "none" else subject.attrs.get("long_name")
    name = f"the residuals of {name}" if any(recipe.drift().values()) else f"values of {name}"
    structures = [term for term in ranged(model) if term.sill > 0]
    if not structures:
        return (
            "This model is a pure nugget: no sample tells of its surroundings, so the map is flat."
        )
    longest = max(structures, key=lambda term: np.max(term.range))
    along, across = (longest.range_along(longest.azimuth + turn) for turn in (0, 90))
    extent = f"up to about {amount(float(f'{along:.3g}'), subject.x)} apart"
    if abs(along / across - 1) > 0.01:
        extent += f" along {longest.azimuth:g}° and {figure(across, 3)} across"
    if max(along, across) > 1.5 * reach or np.isinf(model.total_sill):
        extent = "farther apart than the plot reaches"
    azimuths = range(0, 180, 30) if any(np.ndim(term.range) for term in structures) else [0]
    share = model.nugget / float(np.max([model.variogram(reach, a) for a in azimuths]))
    nugget = f"{share:.0%} of their variation is nugget, which no map can follow"
    if share < 0.005:
        nugget = f"there is {'almost ' * (share > 0)}no nugget"
    return f"Under this model, {name} resemble one another {extent}, and {nugget}."
