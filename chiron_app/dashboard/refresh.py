from chiron_app.dashboard.visitor import Refresher as Refresher  # noqa  # bridge
