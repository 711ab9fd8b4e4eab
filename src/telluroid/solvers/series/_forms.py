"""The forms in which the series can be written, and what each is able to do."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

from ..._units import Array
from ._first_approximations import Marych, Molodensky
from ._problem import Problem, Term
from ._ring_sums import Templates
from ._series import Series


class Expansion(Protocol):
    def terms(self, order: int) -> Iterator[Term]: ...

    def gradient(self) -> tuple[Array, Array | float]:
        """r^2 d(gravity)/dr at the targets, and the part of it that the damped terms lack."""


class Form(NamedTuple):
    expansion: Callable[[Problem], Expansion]
    any_order: bool = False  # and it is damped, and continued exactly to points aloft
    automatic: bool = False  # its default order follows the slopes, instead of being 1
    rescalable: bool = False
    by_rings: bool = False


FORMS = {
    "series": Form(partial(Series, arnold=False), any_order=True, automatic=True),
    "marych": Form(Marych, rescalable=True),
    "arnold": Form(partial(Series, arnold=True), any_order=True, rescalable=True),
    "molodensky": Form(Molodensky),
    "template": Form(Templates, by_rings=True),
}


def forms_that_are(ability: str) -> str:
    return " and ".join(name for name, form in FORMS.items() if getattr(form, ability))
