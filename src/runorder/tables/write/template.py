"""A commented workbook to start from. As it stands, it is a small problem that solves."""

from datetime import date, datetime, time, timedelta

from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.log import Place
from runorder.tables.options import all_options
from runorder.tables.read.changeovers.times import ANY, END, START
from runorder.tables.write.xlsx_writer import workbook_of

_JOBS = {
    "Job": "The order's number or name. Each needs its own.",
    "Product": "Its row on the sheet Products fills in whatever is blank here.",
    "Machine": "Where it must run, or several with commas. Blank is any machine that can make it.",
    "Quantity": "With the product's rate, it gives the duration.",
    "Duration (min)": "The run time, where there is no quantity. 90, 1:30:00 and 1.5 h all work.",
    "Operations": "In place of a duration: names from the sheet Operations, with commas. runorder picks their order.",
    "Release": "The earliest start. A date without a time means the start of that day.",
    "Due": "When it should be done; later is allowed, and counts as late. A date without a time means its end.",
    "Hard deadline": "When it must be done. If that can't be, there is no plan.",
    "Weight": "How much its lateness counts; 1 if blank. This is the column for important orders.",
    "Earliness weight": "What each minute costs by which it ends before it is due. It is then held back.",
    "Skip cost": "If filled in, the order may be left out, at this cost.",
    "Priority class": "A strict order: all of class 1 run before any of class 2, at any cost. Blank may run anywhere.",
    "After": "Jobs that must run earlier, with commas.",
    "Dirt": "What it adds to the dirt; see the sheet Cleanings.",
    "Unbroken": "yes, if it may not pause over a break or a night.",
    "Customer": "Any other column is carried along to the dispatch list.",
}
_COMMENTS = {
    **{("Jobs", header): text for header, text in _JOBS.items()},
    ("Products", "Product"): "Optional. Any column of the sheet Jobs may stand here instead.",
    ("Products", "Family"): "What decides the changeover. Products of one family need none between them.",
    ("Products", "L1 (units/h)"): "The rate on that machine. Blank means that it can't make the product.",
    ("Routing", "Product"): "Optional. A row for each step of a product, or of an order with a column Job.",
    ("Routing", "Step"): "Steps run in this order, as the jobs ID/10, ID/20. Rows with one number are alternatives.",
    ("Routing", "Machine"): "A machine, several with commas, or a work centre from the sheet Machines.",
    ("Routing", "Units per hour"): "A column Duration, Minutes per piece or Fixed time works too, and so does Setup.",
    ("Routing", "Wait (min)"): "Cooling or transport before the next step. It runs through the night too.",
    ("Routing", "Mould"): "It is on one machine at a time, unless Resources counts more. Jobs may have it too.",
    ("Resources", "Resource"): "Optional. What the machines share. The sheet Calendar may give a person's hours.",
    ("Routing", "Needs"): 'Names from the sheet Resources, as in "2 x Operator, Crane". Jobs may have it too.',
    ("Routing", "Family"): "What decides the changeover at this step. Blank is the product's family.",
    ("Resources", "Kind"): "A crew is needed during setups, an operator while a job runs, and equipment for both.",
    ("Resources", "Needed by"): "Machines, work centres, products or jobs, with commas.",
    ("Machines", "Work centre"): "Optional. Wherever a table names it, it means any of its machines.",
    ("Machines", "Machine"): "A row for each machine. For one machine, delete this sheet and the machines' columns.",
    ("Machines", "Efficiency"): "Its durations are divided by this. A column Speed or Units per hour works too.",
    ("Changeover costs", "Cost"): "Optional. Money or waste, in the same form as the changeovers' times.",
    ("Cleanings", "Name"): "Up to four cycles, the lightest first. A cleaning also counts as those above it.",
    ("Cleanings", "Clean after"): '"8 jobs", "5000 units", 8h, "8h with setups", or a bare limit on the dirt.',
    ("Calendar", "Machine"): "Blank is for all machines. A row may name a crew or an operator instead.",
    ("Changeovers", "From \\ To (min)"): f"From the row's family to the column's. {START} is a machine that is set up "
    f"for nothing, and {END} the tear-down after the last job. X forbids a pair. Columns From, To and Time work too.",
    ("Operations", "Operation"): "Optional. An operation's setup is saved when the machine already holds its tool.",
    ("Calendar", "Kind"): "shift, break, holiday or stop. Without shifts, the machine runs around the clock.",
    ("Calendar", "Days"): "For a shift or a break, as in Mon-Fri. Blank is every day.",
    ("Settings", "Value"): "Blank leaves the default. A flag on the command line outranks it.",
}
# These can't stand in a workbook, or its other sheets say the same.
_NOT_SHOWN = (
    "profile",
    "mapping",
    "encoding",
    "sheet",
    "clean_after",
    "cleaning_time",
    "cleaning_name",
    "cleaning_cost",
    "cleaning_resets_setup",
)
_OBJECTIVE = "What to minimise, most important first, such as: weighted_tardiness, total_setup."


def template() -> bytes:
    monday = date.today() + timedelta(7 - date.today().weekday())

    def at(day: int, hour: int) -> datetime:
        return datetime.combine(monday + timedelta(day), time(hour))

    values: dict[str, Cell] = {"start": at(0, 6), "unit": "minutes"}
    described = {name: o for name, o in all_options().items() if not o.is_table and name not in _NOT_SHOWN}
    settings: list[list[Cell]] = [
        [name.replace("_", " "), values.get(name, ""), f"{option.help.split('  [')[0]} ({option.metavar or 'yes|no'})"]
        for name, option in described.items()
    ]
    tables: dict[str, list[list[Cell]]] = {
        "Jobs": [  # without an earliness weight, since with resources that would keep the plan from being proven
            list(_JOBS),
            ["00101", "P-100", "", 1800, "", "", "", at(0, 12), "", 1, "", "", "", "", 3, "", "Northside"],
            ["00102", "P-200", "", 2400, "", "", "", at(0, 10), "", 3, "", 500, 1, "", 2, "", "Harbour"],
            ["00103", "P-300", "L1", "", 45, "", at(0, 8), at(0, 14), at(1, 12), 1, "", "", "", "", 6, "yes", "Weir"],
            ["00104", "P-200", "L1", "", "", "Drill, Trim", "", at(1, 9), "", 1, "", "", 2, "00101", 1, "", "Hillview"],
        ],
        "Machines": [
            ["Machine", "Work centre", "Efficiency", "Set up for", "Free from"],
            ["L1", "Lines", "", "White", ""],
            ["L2", "Lines", "80%", "", at(0, 7)],
            ["Printer"],
        ],
        "Products": [
            ["Product", "Family", "L1 (units/h)", "L2 (units/h)"],
            ["P-100", "Red", 1200, 900],
            ["P-200", "White", 1000, 1500],
            ["P-300", "Black", 900, ""],
        ],
        "Routing": [
            ["Product", "Step", "Machine", "Units per hour", "Wait (min)", "Mould", "Needs", "Family"],
            ["P-100", 10, "Lines", "", 45, "M-7"],
            ["P-100", 20, "Printer", 3600, "", "", "2 x Operator", "Logo"],
        ],
        "Resources": [
            ["Resource", "Kind", "Count", "Needed by"],
            ["Setter", "crew", 1, "Lines"],
            ["M-7", "equipment", 1],
            ["Operator", "operator", 2, "P-300"],
        ],
        "Changeovers": [
            ["From \\ To (min)", "White", "Red", "Black", END],
            ["White", "", 15, 15, 10],
            ["Red", 70, "", 20, 20],
            ["Black", "X", 45, "", 30],
            [START, 10, 10, 10, ""],
        ],
        "Changeover costs": [["From", "To", "Cost"], [ANY, "White", 40], [ANY, ANY, 15]],
        "Cleanings": [
            ["Name", "Clean after", "Time (min)", "Cost", "Resets setup"],
            ["Rinse", 10, 25, "", ""],
            ["Wash", "16h", 60, 80, "yes"],
        ],
        "Operations": [["Operation", "Setup (min)", "Duration (min)"], ["Drill", 10, 25], ["Trim", 5, 15]],
        "Calendar": [
            ["Kind", "Days", "From", "To", "Machine"],
            ["shift", "Mon-Fri", "06:00", "22:00"],
            ["shift", "Mon-Fri", "06:00", "16:00", "Setter"],
            ["break", "", "12:00", "12:30"],
            ["holiday", "", str(monday + timedelta(4)), ""],
            ["stop", "", at(1, 14), at(1, 16), "L2"],
        ],
        "Settings": [["Setting", "Value", "Meaning"], ["objective", "", _OBJECTIVE], *settings],
    }
    return workbook_of([Sheet(Place("", name), rows) for name, rows in tables.items()], _COMMENTS)
