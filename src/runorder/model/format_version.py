"""The versions of the file formats.

A version only adds keys. Readers accept every version up to `FORMAT_VERSION`, whichever keys the file has. Writers
state the lowest version that fits the content, so that older releases can open all that they understand.

To add a version, raise `FORMAT_VERSION`, and say which content needs it in `Problem._lowest_version` and
`Draft._lowest_version`. A board has the highest version of what it holds. Profiles and batch summaries are still
written as `FIRST_VERSION`.
"""

from typing import Annotated

from pydantic import PlainValidator, WithJsonSchema

from runorder.model.errors import quote

FIRST_VERSION = 1
FORMAT_VERSION = 2  # the newest


def readable_versions() -> range:
    return range(FIRST_VERSION, FORMAT_VERSION + 1)


def read_version(value: object) -> int:
    """Return the version that a file states, or raise `ValueError` if this release can't read it."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value < FIRST_VERSION:
        raise ValueError(f"{quote(value)} is not a format version. Write {FIRST_VERSION}.")
    if value not in readable_versions():
        known = f"versions {FIRST_VERSION} to {FORMAT_VERSION}"
        raise ValueError(f"this runorder reads format {known}, not {quote(value)}. Upgrade runorder.")
    return int(value)


FormatVersion = Annotated[int, PlainValidator(read_version), WithJsonSchema({"enum": list(readable_versions())})]
