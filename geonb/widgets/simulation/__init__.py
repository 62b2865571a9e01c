"""The widgets that simulate: fields, and surveys of them."""

from geonb.widgets.simulation.explorer import SimulationExplorer
from geonb.widgets.simulation.lab import SamplingLab

__all__ = ["SamplingLab", "SimulationExplorer"]
