"""The JSON Schemas that ship in `runorder/schemas`. Run this module to write them again."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.model.record import Record

FOLDER = Path(__file__).parent.parent / "schemas"
MODELS: dict[str, type[Record]] = {"problem": Problem, "plan": Plan}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        return dict(dft) if hasattr(dft, "items") else super().encode_default(dft)

    def generate(self, schema: Any, mode: Any = "validation") -> JsonSchemaValue:
        found = super().generate(schema, mode)
        found["properties"]["$schema"] = {"type": "string"}
        return {"$schema": self.schema_dialect, **found}


def schema_text(name: str) -> str:
    """The schema of "problem" or "plan"."""
    return json.dumps(MODELS[name].model_json_schema(schema_generator=_Generator), indent=2) + "\n"


if __name__ == "__main__":
    for name in MODELS:
        (FOLDER / f"{name}.schema.json").write_text(schema_text(name), encoding="utf-8")
