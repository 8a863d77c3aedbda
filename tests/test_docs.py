import re
from pathlib import Path

import runorder

ROOT = Path(__file__).parent.parent


def test_the_library_guide_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert not names["verdict"]


def test_every_public_name_can_be_imported_and_is_in_the_guide():
    guide = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in runorder.__all__ if getattr(runorder, name).__name__ not in guide] == []
