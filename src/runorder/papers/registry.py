"""The published methods by name."""

from runorder.papers import activity, cleaning, lateness, operations, priorities
from runorder.papers.method import PaperMethod

PAPER_METHODS: dict[str, PaperMethod] = {
    method.name: method for paper in (priorities, activity, operations, lateness, cleaning) for method in paper.METHODS
}
