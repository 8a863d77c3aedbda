import re
from pathlib import Path

import runorder
from runorder.tables.options import all_options, flag

ROOT = Path(__file__).parent.parent


def test_the_library_guide_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert not names["verdict"]


def test_every_public_name_can_be_imported_and_is_in_the_guide():
    guide = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in runorder.__all__ if getattr(runorder, name).__name__ not in guide] == []


def test_every_reading_option_is_in_the_manual():
    manual = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    assert [name for name in all_options() if f"`{flag(name)}" not in manual] == []


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)


def test_the_boards_examples_are_those_of_the_checkout():
    shipped = ROOT / "src" / "runorder" / "board" / "examples"
    assert all(path.read_bytes() == (ROOT / "examples" / path.name).read_bytes() for path in shipped.iterdir())
