"""`runorder methods`."""

from itertools import groupby

import runorder
from runorder.cli.output import show


def command() -> None:
    """List the names for --method, with their options. The first choice of an option is its default."""
    lines = []
    for source, methods in groupby(runorder.methods(), key=lambda method: method.source):
        lines += ["", source]
        for method in methods:
            goals = "any objective" if method.name == "auto" else " or ".join(method.objectives)
            lines.append(f"  {method.name:<21} {method.summary}; for {goals}")
            if choices := [f"{key}={'|'.join(map(str, values)).lower()}" for key, values in method.options.items()]:
                lines.append(f"  {'':<21} --option {'  '.join(choices)}")
    show(lines[1:])
