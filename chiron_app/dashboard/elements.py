from chiron_app.dashboard.frame import Element as Element  # noqa  # bridge
from chiron_app.dashboard.frame import LiveHTML as LiveHTML  # noqa  # bridge
from chiron_app.dashboard.frame import static as static  # noqa  # bridge
from chiron_app.dashboard.frame import table as table  # noqa  # bridge
from chiron_app.dashboard.widgets import Paste as Paste  # noqa  # bridge
