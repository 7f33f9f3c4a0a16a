"""``python -m seistools``."""

from seistools.cli import main

raise SystemExit(main())
