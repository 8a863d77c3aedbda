"""Reads whitespace-separated numbers from a text, and finds their line numbers for error messages."""

import re
from decimal import Decimal
from itertools import islice

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_GRID_FAMILIES, MOST_VALUES, too_many_families

_COMMENT = re.compile(r"^[^\S\n]*+#.*", re.MULTILINE)
_PIECE = re.compile(r".{1,100000}\S*", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,3})?", re.ASCII)

Token = int | Decimal


class Tokens:
    """The words of a text, to be taken in order. Lines that start with `#` are comments."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self._text, self._first_line = _COMMENT.sub("", text) if "#" in text else text, first_line
        # Each spelling is held once: a large file is mostly repeats.
        spellings: dict[str, str] = {}
        self._words: list[str] = []
        for piece in _PIECE.finditer(self._text):
            words = piece[0].split()
            self._words += map(spellings.setdefault, words, words)
            if len(self._words) > MOST_VALUES:
                raise InputError(f"it holds over {MOST_VALUES:,} numbers, the limit. Give a smaller problem.")
        self._taken = 0

    def __len__(self) -> int:
        return len(self._words) - self._taken

    def _line(self, index: int) -> int:
        word = next(islice(re.finditer(r"\S+", self._text), index, None))
        return self._first_line + self._text.count("\n", 0, word.start())

    def numbers(self, count: int, what: str) -> list[Token]:
        """The next `count` numbers."""
        words, values = self._words[self._taken : self._taken + count], dict[str, Token]()
        for word in dict.fromkeys(words):
            if not _NUMBER.fullmatch(word):
                line = self._line(self._taken + words.index(word))
                raise InputError(f"line {line}: {quote(word)} is not a number ({what}). Check the file's format.")
            values[word] = int(word) if word.lstrip("+-").isdigit() else Decimal(word)
        if len(words) < count:
            raise InputError(
                f"{what}: there are {len(words):,} numbers where {count:,} are needed. "
                "Check that the file is whole and in this format."
            )
        self._taken += count
        return [values[word] for word in words]

    def count(self, what: str) -> int:
        """The next number, which says how many of something follow."""
        (number,) = self.numbers(1, what)
        if not isinstance(number, int) or number < 1:
            line = self._line(self._taken - 1)
            raise InputError(f"line {line}: {number} can't be {what}. Give a whole number, 1 or more.")
        return number

    def square(self, size: int, what: str) -> list[list[Token]]:
        """The next `size` rows of `size` numbers."""
        if size > MOST_GRID_FAMILIES:
            raise InputError(f"{what}: {too_many_families(size)} Give a smaller problem.")
        numbers = self.numbers(size * size, what)
        return [numbers[row * size : (row + 1) * size] for row in range(size)]

    def finish(self, what: str) -> None:
        """Make sure that nothing is left unread."""
        if self:
            line, word = self._line(self._taken), self._words[self._taken]
            raise InputError(
                f"line {line}: {quote(word)} follows the end of {what}. Check the size that the file states."
            )
