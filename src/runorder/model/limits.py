"""The sizes past which input is refused. docs/limits.md states them for users."""

MOST_JOBS = 100_000
MOST_MACHINES = 500
MOST_ASSIGNMENTS = 10_000_000  # jobs times machines
MOST_GRID_FAMILIES = 2_500
MOST_GRID_CELLS = 50_000_000  # the different changeover tables of the machines, times their families squared
MOST_CYCLES = 4  # of cleaning, on one machine
MOST_RESOURCES = 5_000
MOST_NEEDS = 20  # of one job, or of one machine
LARGEST_COUNT = 1_000_000  # of a resource, and so of a need
MOST_OPERATIONS_A_JOB = 200
MOST_PERIODS = 200_000  # of downtime
MOST_PLANT_PERIODS = 1_000_000  # that tables may unfold into, over all machines; and as many over all resources
MOST_LOT_LINKS = 1_000_000  # of `after`, since each lot of an order follows every lot of its predecessors
MOST_NOTES = 16_000  # each is a column of the dispatch list
MOST_LEVELS = 20  # of a ranked objective
LONGEST_NAME = 32_000  # about what a spreadsheet's cell holds
LARGEST_NUMBER = 10**18

MOST_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_VALUES = 20_000_000  # cells of a sheet, or values of a file: the largest grid as from/to/time rows fits
MOST_LINES = MOST_GRID_FAMILIES**2 + 250_000
MOST_ORDER_ROWS = 500_000  # before those of other machines are left out
MOST_COLUMNS = 16_384  # as in a spreadsheet
MOST_OBJECTS = 10 * MOST_JOBS  # in JSON, and as many lists; a plan has up to four a job


def too_many(count: int, things: str, most: int) -> str:
    return f"there are {count:,} {things}; the most is {most:,}."


def too_many_jobs(count: int) -> str:
    return f"{too_many(count, 'jobs', MOST_JOBS)} Plan those that are due first, and the rest later."


def too_many_machines(count: int) -> str:
    return f"{too_many(count, 'machines', MOST_MACHINES)} Plan groups of them apart."


def too_many_resources(count: int, things: str = "resources") -> str:
    return f"{too_many(count, things, MOST_RESOURCES)} Keep those that today's orders need."


def too_many_needs(count: int, things: str = "resources") -> str:
    return f"{too_many(count, things, MOST_NEEDS)} Keep those that can run short."


def too_many_assignments(count: int) -> str:
    text = too_many(count, "pairs of a job and a machine", MOST_ASSIGNMENTS)
    return f"{text} Plan groups of machines apart, or the later jobs later."


def too_many_grid_cells(count: int) -> str:
    text = too_many(count, "cells in the machines' changeover tables, over all their families", MOST_GRID_CELLS)
    return f"{text} Merge similar families, or let machines share one table."


def too_many_families(count: int) -> str:
    return too_many(count, "families with times from one to another", MOST_GRID_FAMILIES)
