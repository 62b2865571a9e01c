"""Simulated fields, and simulated surveys of them."""

from geonb.simulation.gaussian import simulate
from geonb.simulation.scores import fit_scores
from geonb.simulation.summaries import summarize
from geonb.simulation.surveys import field_outline, repeat_survey, survey

__all__ = ["field_outline", "fit_scores", "repeat_survey", "simulate", "summarize", "survey"]
