"""The types of the NumPy arrays that the stages pass to each other."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]  # as compiled code takes them
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]  # of a record dtype, whose fields only Numba can check

CELLS_AT_ONCE = 1_000_000  # of a table that is worked through in batches, to bound memory
