"""Numbers from a text in which line breaks mean nothing, with the line of each for messages."""

import re
from decimal import Decimal

from runorder.model.errors import InputError, quote

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,3})?", re.ASCII)

Token = int | Decimal


class Tokens:
    """The words of a text, to be taken in order. Lines that start with `#` are comments."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self._words = [
            (line, word)
            for line, content in enumerate(text.split("\n"), first_line)
            if not content.lstrip().startswith("#")
            for word in content.split()
        ]
        self._taken = 0

    def __len__(self) -> int:
        return len(self._words) - self._taken

    def numbers(self, count: int, what: str) -> list[Token]:
        """The next `count` numbers."""
        words = self._words[self._taken : self._taken + count]
        numbers = [_number(line, word, what) for line, word in words]
        if len(numbers) < count:
            raise InputError(
                f"{what}: there are {len(numbers):,} numbers where {count:,} are needed. "
                "Check that the file is whole and in this format."
            )
        self._taken += count
        return numbers

    def count(self, what: str) -> int:
        """The next number, which says how many of something follow."""
        (number,) = self.numbers(1, what)
        if not isinstance(number, int) or number < 1:
            line = self._words[self._taken - 1][0]
            raise InputError(f"line {line}: {number} can't be {what}. Give a whole number, 1 or more.")
        return number

    def square(self, size: int, what: str) -> list[list[Token]]:
        """The next `size` rows of `size` numbers."""
        numbers = self.numbers(size * size, what)
        return [numbers[row * size : (row + 1) * size] for row in range(size)]

    def finish(self, what: str) -> None:
        """Make sure that nothing is left unread."""
        if self:
            line, word = self._words[self._taken]
            raise InputError(
                f"line {line}: {quote(word)} follows the end of {what}. Check the size that the file states."
            )


def _number(line: int, word: str, what: str) -> Token:
    if not _NUMBER.fullmatch(word):
        raise InputError(f"line {line}: {quote(word)} is not a number ({what}). Check the file's format.")
    return int(word) if word.lstrip("+-").isdigit() else Decimal(word)
