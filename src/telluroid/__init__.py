"""Quasigeoids and deflections of the vertical on the Earth's real surface.

The names listed in ``__init__.pyi`` are the public API; every submodule is private. They load on
first use, so that the command line starts at once.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
