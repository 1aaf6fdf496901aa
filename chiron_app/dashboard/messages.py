from chiron_app.dashboard.wording import for_page as for_page  # noqa  # bridge
