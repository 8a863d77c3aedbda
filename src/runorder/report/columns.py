"""Tables in plain text."""

from collections.abc import Collection, Iterator, Sequence

from rich.cells import cell_len

_WIDEST = 100  # a longer text shifts the rest of its own line, rather than every line


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]], left: Collection[str] = ()) -> Iterator[str]:
    """A line for the header and each row. Columns not in `left` align right, and empty ones are left out."""
    columns = [_padded(column, column[0] in left) for column in zip(header, *rows, strict=True) if any(column[1:])]
    return ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def _padded(column: Sequence[str], is_left: bool) -> list[str]:
    widths = [len(cell) if cell.isascii() else cell_len(cell) for cell in column]
    widest = max(width for width in (0, *widths) if width <= _WIDEST)
    gaps = [" " * (widest - width) for width in widths]
    return [cell + gap if is_left else gap + cell for cell, gap in zip(column, gaps, strict=True)]
