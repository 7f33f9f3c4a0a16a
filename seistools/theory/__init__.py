"""The formulas that the labs use, by topic. Each topic only gathers names."""

import pkgutil

import lazy_loader

_TOPICS = [module.name for module in pkgutil.iter_modules(__path__)]
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=_TOPICS)
