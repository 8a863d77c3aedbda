"""Mixed priorities and a changeover matrix (NSC report 97-2221-E-269-016, 2009)."""

from runorder.model.features import Feature
from runorder.papers.method import PaperMethod
from runorder.papers.priorities.precedence_ip import formulate
from runorder.papers.priorities.savings import two_phases
from runorder.papers.program import SOLVER_OPTION, Program
from runorder.papers.scope import PLAIN_JOBS, Scope

_SCOPE = Scope(
    "NSC report (2009)",
    ("makespan", "total_setup"),
    {*PLAIN_JOBS, Feature.PRIORITIES, Feature.FAMILY_SETUPS, Feature.SEQUENCE_DEPENDENT_SETUPS, Feature.START_FAMILY},
)

METHODS = (
    PaperMethod("priority-ip", "Integer program on precedences", _SCOPE, Program(formulate), SOLVER_OPTION),
    PaperMethod("priority-savings", "Clusters, then sequential savings", _SCOPE, two_phases),
)
