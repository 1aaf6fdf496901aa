from chiron_app.figures.live import Chart as Chart  # noqa  # bridge
