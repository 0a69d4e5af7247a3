"""Ranks and selects the covariates of a regression whose normalising constant has no closed form."""

from ._calls import HelarsWarning, NoEstimateWarning
from ._derive import PfaffianSystem, derive
from ._estimators import HelarsClassifier, HelarsRegressor
from ._family import Family, Moments, families
from ._graph import Graph, graph
from ._native import AccuracyError, Error, InputError, NoEstimateError
from ._native import version as _version

__version__ = _version
__all__ = [
    "AccuracyError",
    "Error",
    "Family",
    "Graph",
    "HelarsClassifier",
    "HelarsRegressor",
    "HelarsWarning",
    "InputError",
    "Moments",
    "NoEstimateError",
    "NoEstimateWarning",
    "PfaffianSystem",
    "derive",
    "families",
    "graph",
]
