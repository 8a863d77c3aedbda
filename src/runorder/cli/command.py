"""What all commands share: a help page that is grouped by subject, and a warning about repeated flags."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from runorder.cli.output import tell
from runorder.model.errors import quote


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                own = "Arguments" if parameter.param_type_name == "argument" else "Options"
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or own, []).append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = list(args)
        rest = super().parse_args(ctx, args)
        values, _, parameters = self.make_parser(ctx).parse_args(given)
        for one, times in Counter(parameters).items():
            if times > 1 and not one.multiple and not getattr(one, "is_flag", False):
                last = quote(values[one.name or ""])
                tell(f"Warning: {max(one.opts, key=len)} is given {times} times, and only the last counts: {last}.")
        return rest
