"""All views by their keys, in the order of the page."""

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

VIEWS: dict[str, type[View[Any]]] = {
    view.key: view
    for view in (
        VolumeView,
        MapView,
        ExtrapolationView,
        ConvergenceView,
        ScaleView,
        EnsemblesView,
        FitView,
        CatalogueView,
    )
}
