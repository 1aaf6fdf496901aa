from observables.catalogue.observable import MeasuredQuantity as Quantity  # noqa  # bridge
from observables.catalogue.observable import Observable as ObservableDefinition  # noqa  # bridge
