"""`python -m chiron_app` is the command `chiron`."""

from chiron_app.cli.main import main

raise SystemExit(main())
