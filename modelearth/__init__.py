"""Synthetic Earths with exactly known fields, which measure the error of a geodetic method.

The names listed in ``__init__.pyi`` are the public API; every submodule is private.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
