"""Quasigeoids and deflections of the vertical on the Earth's real surface.

The names listed in ``__init__.pyi`` are the public API; every submodule is private. They load on
first use, so that the command line starts at once.
"""

from collections.abc import Mapping as _Mapping

import lazy_loader

__version__ = "0.2.0"

# Declared here, and loaded like the rest, because Sphinx looks for a constant's docstring in this file.
APPROXIMATIONS: _Mapping[str, tuple[str, ...]]
"""The names of the approximations that can be selected, as a read-only mapping.

Each key is a kind of choice, and its value is the tuple of the names that are accepted. For example,
``APPROXIMATIONS["engine"]`` is ``("fft", "direct")``.

- ``"kernel"``, ``"inner_zone"`` and ``"engine"`` are for those options of `solve` and `Integrals`.
- ``"method"`` is for that option of `solve`.
- ``"normal_series"`` is for the option ``series`` of `normal_field`.
- ``"gravity_formula"`` is for the argument ``formula`` of `gravity_formula` and `figure`.
- ``"figure_form"`` is for the option ``form`` of `figure`.
"""

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
