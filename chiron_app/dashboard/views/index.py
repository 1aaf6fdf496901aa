"""All views by their keys, in the order and the groups of the header."""

from typing import Any

from .base import View
from .box_map import MapView
from .catalogue import CatalogueView
from .convergence import ConvergenceView
from .ensembles import EnsemblesView
from .extrapolation import ExtrapolationView
from .fit import FitView
from .scale import ScaleView
from .volume import VolumeView

GROUPS: dict[str, tuple[type[View[Any]], ...]] = {
    "Predictions": (VolumeView, MapView, ExtrapolationView, ConvergenceView, ScaleView),
    "Your data": (EnsemblesView, FitView),
    "Reference": (CatalogueView,),
}
VIEWS = {view.key: view for group in GROUPS.values() for view in group}
