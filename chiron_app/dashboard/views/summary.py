from chiron_app.dashboard.views.base import cards_html as cards_html  # bridge
from chiron_app.dashboard.views.base import messages_html as messages_html  # bridge
