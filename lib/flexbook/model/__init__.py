"""A model holds devices and markets on a network, and a method solves it."""

from flexbook.model.cases import model_for
from flexbook.model.model import Model
from flexbook.model.parts import View
from flexbook.model.result import ModelResult
from flexbook.model.risk import CVaR, Robust
from flexbook.model.two_stage import TwoStage

__all__ = ["CVaR", "Model", "ModelResult", "Robust", "TwoStage", "View", "model_for"]
