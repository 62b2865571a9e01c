"""A widget for each step of a study. Each works alone, and those on one `Study` stay in step."""

from geonb.widgets.cokriging.setup import CokrigingSetup
from geonb.widgets.data import DataExplorer
from geonb.widgets.declustering.comparison import DeclusteringComparison
from geonb.widgets.factors.explorer import FactorExplorer
from geonb.widgets.function import FunctionExplorer
from geonb.widgets.layer.explorer import EquivalentLayerExplorer
from geonb.widgets.mapping.explorer import MapExplorer
from geonb.widgets.sandbox import KrigingSandbox
from geonb.widgets.simulation.explorer import SimulationExplorer
from geonb.widgets.simulation.lab import SamplingLab
from geonb.widgets.state.study import Study
from geonb.widgets.surfaces.comparison import MethodComparison
from geonb.widgets.surfaces.drift import DriftExplorer
from geonb.widgets.validation.plots import ValidationPlots
from geonb.widgets.variogram.explorer import VariogramExplorer
from geonb.widgets.workbench import Workbench

__all__ = [
    "CokrigingSetup",
    "DataExplorer",
    "DeclusteringComparison",
    "DriftExplorer",
    "EquivalentLayerExplorer",
    "FactorExplorer",
    "FunctionExplorer",
    "KrigingSandbox",
    "MapExplorer",
    "MethodComparison",
    "SamplingLab",
    "SimulationExplorer",
    "Study",
    "ValidationPlots",
    "VariogramExplorer",
    "Workbench",
]
