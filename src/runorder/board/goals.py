"""The goals that the board offers, in a planner's words."""

from runorder.model.objective import Objective

GOALS: dict[str, tuple[str, Objective]] = {
    "on_time": ("Deliver on time, then save setups", ("weighted_tardiness", "total_setup")),
    "few_late": ("As few late orders as possible", ("late_jobs", "weighted_tardiness", "total_setup")),
    "none_very_late": ("No order very late", ("max_lateness", "weighted_tardiness", "total_setup")),
    "setups": ("Save setups, then deliver on time", ("total_setup", "weighted_tardiness")),
    "finish": ("Finish everything early", "makespan"),
    "waits": ("Keep the orders' waits short", "weighted_completion"),
}
