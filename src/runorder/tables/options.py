"""The options that say how to read tables. Each is a flag, a keyword of `read`, a profile's key and a setting."""

import os
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, Protocol, TypeAlias, TypedDict, get_type_hints


class Frame(Protocol):
    """A pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...


Source: TypeAlias = str | os.PathLike[str] | Frame
Length: TypeAlias = str | float | timedelta
Moment: TypeAlias = str | float | date
Texts: TypeAlias = str | Sequence[str]
Pairs: TypeAlias = Mapping[str, Any] | Texts  # or "name=value"
SheetMappings: TypeAlias = Sequence[Mapping[str, Any]]

ROLES = (
    *("orders", "more_orders", "products", "machines", "changeovers", "changeover_costs", "operations", "cleanings"),
    *("routing", "resources", "calendar", "shifts", "breaks", "stops", "holidays", "frozen", "settings", "none"),
)
# The first option of each group, under which the help and the board list them.
SUBJECTS = {
    "profile": "Tables",
    "start": "Dates and units",
    "column": "Columns and cells",
    "machine": "Which orders",
    "grid": "Changeovers",
    "shift": "Working time",
    "clean_after": "Cleanings and other stops",
    "machine_free": "The machine at the start",
}


class Option(NamedTuple):
    metavar: str
    help: str
    shape: Literal["one", "many", "list", "pairs", "flag", "data"] = "one"  # a list comes whole from one origin
    choices: Sequence[str] = ()
    is_table: bool = False  # it names another table
    is_daily: bool = False  # it would be wrong tomorrow, so a profile doesn't keep it
    subject: str = ""


def _choice(help: str, *choices: str) -> Option:
    return Option("|".join(choices), help, choices=choices)


class ReadOptions(TypedDict, total=False):
    """The keywords of `read` that apply to tables."""

    profile: Annotated[str | os.PathLike[str], Option("FILE", "Take reading options from a saved profile.")]
    changeovers: Annotated[
        Source | Sequence[Source], Option("TABLE", "A grid, or from/to/time rows.", "many", is_table=True)
    ]
    products: Annotated[Source, Option("TABLE", "Job fields by product.", is_table=True)]
    routing: Annotated[Source, Option("TABLE", "A row for each step of a product or an order.", is_table=True)]
    resources: Annotated[
        Source | Sequence[Source],
        Option("TABLE", "The moulds, setters and operators that machines share.", "many", is_table=True),
    ]
    operations: Annotated[Source, Option("TABLE", "Each operation's setup and duration.", is_table=True)]
    calendar: Annotated[
        Source | Sequence[Source], Option("TABLE", "Shifts, breaks, holidays and stops.", "many", is_table=True)
    ]
    machines: Annotated[
        Source | Sequence[str],
        Option("TABLE|NAMES", "A row for each machine, or the names of equal ones: L1,L2,L3.", is_table=True),
    ]
    changeover_costs: Annotated[
        Source | Sequence[Source],
        Option("TABLE", "What changeovers cost, in the form of their times.", "many", is_table=True),
    ]
    cleanings: Annotated[Source, Option("TABLE", "A row for each cleaning cycle.", is_table=True)]
    more_orders: Annotated[
        Source | Sequence[Source],
        Option("TABLE", "Rush orders, or any others to add.", "many", is_table=True, is_daily=True),
    ]
    sheet: Annotated[str, Option("NAME", "The sheet that holds the orders.")]
    role: Annotated[Pairs, Option("SHEET=ROLE", f"What a sheet or a file holds: {', '.join(ROLES)}.", "pairs")]

    start: Annotated[
        str | date, Option("DATETIME", 'Time 0: "2027-01-13 06:00", "tomorrow 06:00", now.', is_daily=True)
    ]
    unit: Annotated[str, _choice("Of the plan and of bare numbers.", "minutes", "hours", "seconds", "days")]
    time_zone: Annotated[str, Option("NAME", "Such as Europe/Berlin, or none.  [default: the computer's]")]
    due_time: Annotated[str | time, Option("HH:MM", "When a date without a time is due.  [default: 24:00]")]

    column: Annotated[
        Pairs, Option("[TABLE: ]FIELD=HEADER", "Which column or formula gives a field; none ignores it.", "pairs")
    ]
    ignore_column: Annotated[Texts, Option("[TABLE: ]HEADER", "A column that means nothing to the plan.", "many")]
    mapping: Annotated[SheetMappings, Option("", "The sheets' roles and the columns' meanings, as data.", "data")]
    constant: Annotated[Pairs, Option("FIELD=VALUE", "A field's value where no column gives one.", "pairs")]
    unit_of: Annotated[
        Pairs,
        Option("[TABLE: ]FIELD=UNIT", "The unit of a field or of the changeovers, or the column with it.", "pairs"),
    ]
    by_machine: Annotated[
        str, _choice("What a column that is named after a machine holds.", "duration", "rate", "per-piece", "capable")
    ]
    efficiency: Annotated[str | float, Option("SHARE", "Durations are divided by it: 0.85 or 85%.")]
    priority: Annotated[str, _choice("What a priority column becomes.", "weight", "strict", "ignore")]
    priority_order: Annotated[str, Option("ORDER", "low-first, high-first, or its words, most urgent first.")]
    date_order: Annotated[str, _choice("How to read 03/04/2027.", "dmy", "mdy", "ymd")]
    decimal: Annotated[str, _choice("The decimal mark.", "point", "comma")]
    encoding: Annotated[str, Option("NAME", "Of text files, such as cp1250.")]
    names: Annotated[str, _choice("Whether case and spaces tell names apart.", "loose", "exact")]
    same_as: Annotated[Pairs, Option("WORD=OTHER", "A name or a word in the tables stands for another.", "pairs")]
    distinct: Annotated[Texts, Option("NAME", "A name that is right as it stands, whatever it resembles.", "many")]

    resource_kind: Annotated[Pairs, Option("NAME=KIND", "A resource is a crew, an operator or equipment.", "pairs")]
    machine: Annotated[str, Option("NAME", "Plan only this machine's orders.")]
    without_machine: Annotated[Texts, Option("NAME", "Plan nothing on this machine.", "many")]
    where: Annotated[Pairs, Option("COLUMN=VALUE", "Keep only such rows; != drops them.", "pairs")]
    due_before: Annotated[Moment, Option("DATE", "Leave out orders due later; 14d is since the start.", is_daily=True)]
    absent_is_done: Annotated[bool, Option("", "A predecessor that isn't among the orders is finished.", "flag")]
    max_early: Annotated[Length, Option("TIME", "Start no job longer than this before it is due, such as 10d.")]
    lot_size: Annotated[str | float, Option("AMOUNT", 'Cut larger orders into equal lots: "5000 units", 24h.')]

    grid: Annotated[str, _choice("Where a grid has the family that ran before.", "from-rows", "from-columns")]
    grid_yes: Annotated[
        str, _choice("Whether a grid's yes allows a change, or charges the default.", "allowed", "needed")
    ]
    default_changeover: Annotated[Length, Option("TIME", "For each pair of families that no table covers.")]
    default_changeover_cost: Annotated[str | float, Option("COST", "The same for the changeovers' costs.")]
    forbid: Annotated[Pairs, Option("FROM=TO", "The second family may not follow the first.", "pairs")]
    change_of: Annotated[Pairs, Option("COLUMN=TIME|TABLE", "What a change of an attribute takes.", "pairs")]
    combine: Annotated[str, _choice("How the attributes' times add up.", "sum", "max")]

    shift: Annotated[
        Texts, Option("HOURS", 'When the machine runs: "Mon-Fri 06:00-22:00", "2027-03-06 06:00-14:00".', "many")
    ]
    pause: Annotated[Texts, Option("HOURS", 'A regular break: "12:00-12:30", "Fri 14:00-15:00".', "many")]
    replace_shifts: Annotated[
        bool, Option("", "These shifts and breaks replace the weekly ones in the tables.", "flag")
    ]
    hours: Annotated[
        Sequence[Mapping[str, Any]], Option("", "Weekly shifts and breaks as data, in place of all others.", "data")
    ]
    week: Annotated[Pairs, Option("NAME=DATE", "Which of the alternating weeks a date lies in.", "pairs")]
    holiday: Annotated[Texts, Option("DATE[..DATE]", "Days without work.", "many")]
    downtime: Annotated[
        Texts, Option("FROM..TO", 'A stop. It may begin with "L2: ", and end with "every 2 weeks".', "many")
    ]

    clean_after: Annotated[
        str | float | Sequence[str | float],
        Option(
            "AMOUNT", '"8 jobs", "5000 units", 8h, "8h with setups", or the dirt limit; one for each cycle.', "list"
        ),
    ]
    cleaning_time: Annotated[
        Length | Sequence[Length], Option("TIME", "What a cleaning takes; one for each cycle.", "list")
    ]
    cleaning_name: Annotated[Texts, Option("NAME", "What each cycle is called.", "list")]
    cleaning_cost: Annotated[str | float | Sequence[str | float], Option("COST", "What each cycle costs.", "list")]
    cleaning_resets_setup: Annotated[bool, Option("", "A cleaning leaves the machine set up for nothing.", "flag")]
    setup_needs_job: Annotated[bool, Option("", "A setup can't start before its job's release.", "flag")]
    activity_time: Annotated[Length, Option("TIME", "What the weight activity takes.")]
    activity_factor: Annotated[str | float, Option("FACTOR", "What it multiplies later weights by.")]

    machine_free: Annotated[
        Moment, Option("DATETIME", "When the machine is free.  [default: the start]", is_daily=True)
    ]
    machine_family: Annotated[str, Option("NAME", "What it is set up for then.", is_daily=True)]
    machine_tool: Annotated[str, Option("NAME", "The operation whose tool it holds then.", is_daily=True)]
    machine_dirt: Annotated[
        str | float | Sequence[str | float],
        Option("AMOUNT", "Its dirt then, counted as each --clean-after.", "list", is_daily=True),
    ]


@cache
def all_options() -> dict[str, Option]:
    options, subject = {}, ""
    for name, hint in get_type_hints(ReadOptions, include_extras=True).items():
        subject = SUBJECTS.get(name, subject)
        options[name] = hint.__metadata__[0]._replace(subject=subject)
    return options


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
