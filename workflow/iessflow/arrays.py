"""The types of arrays, and a quick median."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Booleans = NDArray[np.bool_]
Indexes = NDArray[np.int64]


def median_of_rows(x: Floats) -> Floats:
    """`np.median(x, axis=0)` of finite values. Sorting is vectorised, and so several times faster.

    >>> median_of_rows(np.array([[1.0, 8], [2, 4], [9, 5], [4, 0]]))
    array([3. , 4.5])
    """
    ordered = np.sort(x, axis=0)
    return np.asarray((ordered[(len(x) - 1) // 2] + ordered[len(x) // 2]) / 2)
