from chiron_app.dashboard.page import VIEWS as VIEWS  # noqa  # bridge
