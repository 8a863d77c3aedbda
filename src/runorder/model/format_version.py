"""The versions of the file formats.

A version only adds keys. Readers accept every version up to `FORMAT_VERSION`, whichever keys the file has, and writers
state that one.
"""

from typing import Annotated

from pydantic import PlainValidator, WithJsonSchema

from runorder.model.errors import quote

FORMAT_VERSION = 3
READABLE_VERSIONS = range(1, FORMAT_VERSION + 1)


def read_version(value: object) -> int:
    """Return the version that a file has once it is read, or raise `ValueError` if this release can't read it."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 1:
        raise ValueError(f"{quote(value)} is not a format version. Write {FORMAT_VERSION}.")
    if value not in READABLE_VERSIONS:
        known = f"versions 1 to {FORMAT_VERSION}"
        raise ValueError(f"this runorder reads format {known}, not {quote(value)}. Upgrade runorder.")
    return FORMAT_VERSION


FormatVersion = Annotated[int, PlainValidator(read_version), WithJsonSchema({"enum": list(READABLE_VERSIONS)})]
