"""`gn.plot`: any result as a matplotlib figure."""

from typing import Any

import numpy as np

from geonb.errors import GeonbError
from geonb.figures import layout
from geonb.figures.charts import Sheet
from geonb.figures.results import drawing_of

# Scales come before limits, which they would reset.
_OF_AXES = ("xscale", "yscale", "xlim", "ylim", "xlabel", "ylabel", "xticks", "yticks", "aspect")


def plot(*things: Any, ax: Any = None, **options: Any) -> Any:
    """Draw samples, a variogram, a map or any other result, ready for a paper.

    Maps have true aspect, units, a scale bar and a colour bar. Save a figure with
    `ax.figure.savefig("map.pdf")`, or with pyplot's `savefig`.

    Parameters
    ----------
    *things
        A result, with anything that is to be drawn on it: models on a variogram; samples, outlines
        and contours on a map; the samples under their weights; a second histogram or curve.
    ax : matplotlib.axes.Axes or array of them, optional
        Where to draw. By default a new pyplot figure is made. Given one Axes for a result of
        several charts, it draws the first.
    **options
        For colours, `cmap`, `vmin`, `vmax` and `norm`, such as `norm="log"`, are matplotlib's.
        `levels` cuts the colours into classes, at those values or into about that many.
        `contours` is True, False, a number of lines or their levels. `figsize`, `dpi`, `title`,
        `xlim`, `xlabel`, `xscale`, `aspect` and the like set the figure and the Axes. Any others,
        such as `color`, `marker` or `alpha`, go to the artist that draws the result itself.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The Axes, or an array of them if there are several charts. For a matrix of variograms it
        is square, with None above the diagonal.

    See Also
    --------
    write : Save the numbers of a result.

    Examples
    --------
    >>> zinc = gn.datasets.meuse()["zinc"]
    >>> experimental = gn.variogram(zinc)
    >>> gn.plot(experimental, gn.Nugget(20_000) + gn.Spherical(130_000, 900)).get_xlabel()
    'Distance (m)'
    >>> gn.plot(zinc, norm="log", title="Zinc in the topsoil").get_aspect()
    1.0
    """
    import matplotlib.pyplot as plt  # it takes a second to import

    from geonb.figures import paper, recolouring

    drawing = drawing_of(*things)
    options = {name: value for name, value in options.items() if value is not None}
    of_figure, of_axes, of_colours = (
        {str(name): options.pop(name) for name in names if name in options}
        for names in (("figsize", "dpi"), _OF_AXES, recolouring.OPTIONS)
    )
    title = options.pop("title", None)
    sheet = [[drawing.alone]] if ax is not None and np.size(ax) == 1 else drawing.sheet
    made = None
    try:
        if of_colours:
            sheet = _refilled(sheet, recolouring.recoloured(layout.charts_in(sheet), of_colours))
        if ax is None:
            sheet = layout.shared(sheet)
            usual = paper.figure_options(sheet, title is not None)
            made = plt.figure(FigureClass=paper.PaperFigure, **usual | of_figure)
            axes = paper.axes_for(sheet, made)
        else:
            axes = _given_axes(sheet, ax, of_figure)
        paper.draw_sheet(sheet, axes, options)
        used = [each for row in axes for each in row if each is not None]
        for each in used:
            each.set(**of_axes)
    except (AttributeError, TypeError, ValueError) as error:
        if made is not None:
            plt.close(made)  # or a notebook would show it, half drawn
        if isinstance(error, GeonbError) or not (options or of_axes or of_colours or of_figure):
            raise
        raise GeonbError(f"matplotlib cannot use one of these options: {error}") from error
    if title is not None:
        (used[0].set_title if len(used) == 1 else used[0].figure.suptitle)(title, fontsize="medium")
    if ax is not None or len(used) == 1:
        return used[0] if ax is None else ax
    return axes if layout.is_matrix(sheet) else np.array(used)


def _refilled(sheet: Sheet, items: list[Any]) -> list[list[Any]]:
    """The items in the places of the sheet's charts."""
    left = iter(items)
    return [[chart and next(left) for chart in row] for row in sheet]


def _given_axes(sheet: Sheet, ax: Any, options: dict[str, Any]) -> Any:
    from matplotlib.axes import Axes

    given, count = list(np.ravel(np.array(ax, dtype=object))), len(layout.charts_in(sheet))
    if options:
        raise GeonbError(
            "With ax, the figure exists already. Give figsize and dpi to plt.subplots."
        )
    if np.shape(ax) == (len(sheet), len(sheet[0])) and layout.is_matrix(sheet):
        for unused in np.array(ax)[np.triu_indices(len(sheet), 1)]:
            if unused is not None:
                unused.set_axis_off()
        given = list(np.array(ax)[np.tril_indices(len(sheet))])
    if len(given) != count or not all(isinstance(each, Axes) for each in given):
        raise GeonbError(
            f"ax takes one matplotlib Axes, or one for each of this figure's {count} charts, as "
            "plt.subplots gives them."
        )
    return _refilled(sheet, given)
