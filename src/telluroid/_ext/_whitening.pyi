import numpy as np
from numpy.typing import ArrayLike

def squared_blocks(blocks: ArrayLike, values: ArrayLike) -> np.ndarray: ...
