"""Puts the first doubt that each column raises as a question."""

from collections.abc import Sequence

from runorder.tables.cells.table import Column, Table
from runorder.tables.infer.evidence import changeovers, orders, routes, run_times
from runorder.tables.infer.evidence.facts import Facts
from runorder.tables.infer.evidence.totals import ask_about_total
from runorder.tables.infer.fields import is_outranked, usual_field
from runorder.tables.mapping import USED

# A column gets one question, so the order counts.
_CHECKS = (
    orders.as_predecessors,
    routes.as_machine,
    routes.as_step,
    routes.as_version,
    run_times.as_batch,
    orders.as_date,
    run_times.as_length,
    run_times.as_delivered,
    orders.as_status,
    orders.as_urgency,
    run_times.as_efficiency,
    run_times.as_pace,
    changeovers.as_family,
    changeovers.as_setup,
    routes.as_people,
    routes.as_route_rule,
)


def ask_about_columns(table: Table, columns: Sequence[Column], facts: Facts) -> None:
    doubts = {}
    for column in columns:
        is_rival = (
            usual_field(column, table) in ("duration", "quantity") and usual_field(column, table) not in facts.settled
        )
        is_rival &= all(fault.place != table.sheet.place for fault in facts.cells.log.faults)  # or it was asked
        found = (check(column, table, facts) for check in _CHECKS if is_rival or not is_outranked(column, table))
        if doubt := next(filter(None, found), None):
            doubts[column] = doubt
    for column, (text, answers) in doubts.items():
        is_last = column in facts.needed and len(facts.needed.intersection(doubts)) == 1
        facts.cells.log.ask(column.place, text, column.samples, answers + [column.means_nothing()] * (not is_last))
    for column in (one for one in table.all(USED) if not one.is_given):  # a filter may lack today's words
        if doubt := orders.as_status(column, table, facts):
            facts.cells.log.ask(column.place, doubt[0], column.samples, [*doubt[1], column.means_nothing("yes")])
    for column in (one for one in table.all("equipment") if not one.is_given):
        changeovers.ask_about_mould(column, table, facts)
    ask_about_total(table, facts.cells)
