"""Ewald's splitting of 1/l into a near part that ends at l = 1, and a far part that is smooth.

The far part is the potential of a mass that has been smeared over the unit ball, by Kaiser's window, so it
has next to no wavenumber above the window's parameter. Within the ball it is a polynomial in u = 1 - l^2.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, polynomial
from scipy.special import i0

from ..._ext._point_masses import SMOOTH_TERMS
from ..._units import Array

_KAISER = 11.0


@cache
def smooth_terms() -> Array:
    """The far potential's terms in u, and those of its pull over l."""
    u = Polynomial([0, 1])
    over_u = Chebyshev.interpolate(lambda u: (i0(_KAISER * np.sqrt(u)) - 1) / u, SMOOTH_TERMS - 2, [0, 1])
    window = (u * over_u.convert(kind=Polynomial))(1 - u**2)
    in_squares = Polynomial(window.integ().coef[1::2])  # the window's integral to l, over l
    potential = (in_squares / in_squares(1))(1 - u)
    return np.array([potential.coef, np.append(2 * potential.deriv().coef, 0)])


def far_potential(squared: Array) -> Array:
    """At these squared distances."""
    values, within = 1 / np.sqrt(np.maximum(squared, 1)), squared < 1
    values[within] = polynomial.polyval(1 - squared[within], smooth_terms()[0])
    return values
