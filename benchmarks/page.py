"""Writes the tables of the saved results between the markers in the manual."""

import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks import chart, races
from benchmarks.cells import markdown
from benchmarks.results import Results
from benchmarks.sections import PLANTS, SECTIONS

PAGES = ("docs/benchmarks.md", "README.md")
_CHART = "images/peers.png"
_MARKED = re.compile(r"(<!-- benchmarks: (\S+) -->\n).*?(<!-- /benchmarks -->)", re.DOTALL)


def _plant_races(folder: Path) -> list[races.Race]:
    results = Results(folder, "plants")
    return [race for row in PLANTS for race in races.finished(results, row)]


def _setups(folder: Path) -> Iterator[str]:
    """A sentence for each computer and set of libraries. It names its sections unless it is the only one."""
    sections: dict[str, dict[str, None]] = {}
    for name in SECTIONS:
        for setup in Results(folder, name).setups:
            versions = ", ".join(f"{library} {version}" for library, version in setup["versions"].items())
            computer = "{cores} cores ({processor}) and {gigabytes} GB under {system}".format(**setup)
            sections.setdefault(f"{computer}, with {versions}", {})[f"`{name}`"] = None
    for text, names in sections.items():
        which = f" of {', '.join(names)}" * (len(sections) > 1)
        yield f"The figures{which} were measured on {text}.\n"


def blocks(folder: Path) -> dict[str, str]:
    """By name, the text that belongs between a pair of markers."""
    image = f"![Each solver's weighted tardiness against time, for each week]({_CHART})\n"
    found = {"setup": "".join(_setups(folder)), "chart": image * bool(_plant_races(folder))}
    for name, section in SECTIONS.items():
        results = Results(folder, name)
        if faults := races.contradictions(results):
            raise SystemExit("\n".join(faults))
        found |= {marker: markdown(table(results)) for marker, table in section.tables.items()}
    return found


def filled(text: str, blocks: dict[str, str]) -> str:
    """Blank lines keep a marker from being read as a row of the table."""
    return _MARKED.sub(lambda match: f"{match[1]}\n{blocks[match[2]]}\n{match[3]}", text)


def write(folder: Path, root: Path) -> None:
    found = blocks(folder)
    for page in (root / name for name in PAGES):
        page.write_text(filled(page.read_text(encoding="utf-8"), found), encoding="utf-8", newline="\n")
    if plants := _plant_races(folder):
        chart.draw(plants, root / "docs" / _CHART)
