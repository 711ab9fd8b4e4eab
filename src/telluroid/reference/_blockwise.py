"""Long formulas on large arrays, evaluated in pieces that stay in the processor's cache."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._units import Array

_BLOCK = 16_384


def blockwise(formula: Callable[..., tuple[Array, ...]], results: int, *arguments: ArrayLike) -> list[Array]:
    """The `results` arrays that the elementwise `formula` returns for broadcasting `arguments`."""
    count = len(arguments)
    operands: list = [*(np.asarray(argument, dtype=np.float64) for argument in arguments), *[None] * results]
    access: list = [["readonly", "contig", "aligned"]] * count + [["writeonly", "allocate"]] * results
    with np.nditer(
        operands, ["external_loop", "buffered", "zerosize_ok"], access, buffersize=_BLOCK
    ) as blocks:
        for block in blocks:
            for target, values in zip(block[count:], formula(*block[:count]), strict=True):
                target[...] = values
        return [result[()] for result in blocks.operands[count:]]
