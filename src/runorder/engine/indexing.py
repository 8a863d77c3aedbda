"""Array access for the innermost loops."""

from typing import Any

import numpy as np

from runorder.engine.jit import helper


@helper
def at(array: Any, index: int) -> Any:
    """An element, without the test for a negative index."""
    return array[np.uint64(index)]


@helper
def cell(array: Any, row: int, column: int) -> Any:
    return array[np.uint64(row), np.uint64(column)]
