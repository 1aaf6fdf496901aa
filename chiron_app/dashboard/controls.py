from chiron_app.dashboard.widgets import Control as Control  # noqa  # bridge
from chiron_app.dashboard.widgets import read_number as read_number  # noqa  # bridge
from chiron_app.dashboard.widgets import Button as Button  # noqa  # bridge
from chiron_app.dashboard.widgets import TextField as TextField  # noqa  # bridge
from chiron_app.dashboard.widgets import NumberField as NumberField  # noqa  # bridge
