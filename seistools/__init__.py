"""Earthquake-source seismology, live in Jupyter.

The public names are listed in ``__init__.pyi`` and imported on first use.
"""

import lazy_loader

from seistools import _released
from seistools._version import __version__ as __version__

_released.serve_old_paths()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
