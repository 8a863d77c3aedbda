"""How a plan shows itself. Reports are built on the model, so the package's root supplies them from above."""

from collections.abc import Callable
from typing import Any


class Views:
    """Each takes a plan. `frame_of` also takes the name of a library."""

    html_of: Callable[[Any], str]
    frame_of: Callable[[Any, str], Any]


VIEWS = Views()
