"""The option `hours`: weekly shifts and breaks as data, which is how the board keeps them."""

from datetime import time
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from runorder.tables.log import Log, Place


class Hours(BaseModel):
    """Monday is 0. Hours that don't end after they begin end on the next day."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    kind: Literal["shift", "pause"] = "shift"
    days: list[Annotated[int, Field(ge=0, le=6)]]
    begins: time = Field(alias="from")
    ends: time = Field(alias="to")
    machine: str | None = None


def read_hours(given: object, place: Place, log: Log) -> list[Hours]:
    try:
        return TypeAdapter(list[Hours]).validate_python(given)
    except ValidationError:
        example = '{"kind": "shift", "days": [0, 1, 2, 3, 4], "from": "06:00", "to": "14:00"}'
        log.fault(place, f"these are no working hours. Give a list of entries such as {example}.")
        return []
