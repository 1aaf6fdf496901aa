from chiron_app.figures.scans import OrderSums as Series  # noqa  # bridge
from chiron_app.figures.scans import chiral_drawing as chiral_drawing  # noqa  # bridge
from chiron_app.figures.scans import chiral_quantity as plotted  # noqa  # bridge
from chiron_app.figures.scans import is_pion_mass as is_pion_mass  # noqa  # bridge
from chiron_app.figures.scans import order_sums as series_of  # noqa  # bridge
