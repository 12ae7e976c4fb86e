"""``python -m eegloupe``."""

from .cli.main import main

raise SystemExit(main())
