"""The metrics that follow from the machines' timelines."""

from collections.abc import Collection
from fractions import Fraction

from runorder.model.numbers import MICRO, exact, micros
from runorder.model.problem import Problem
from runorder.timing.timeline import Timeline, skipped_jobs


def metrics_of(problem: Problem, timelines: Collection[Timeline]) -> dict[str, Fraction]:
    """Return the exact value of every metric over all machines, in the user's units."""
    lateness, total, spread, earliness = list[int](), 0, 0, 0
    completion, tardiness = [0, 0], [0, 0]  # weighted sums, before and after the activity
    for timeline in timelines:
        ends, side = [], 0
        for (kind, job, _, _, _, _), _, end in timeline.timed:
            if kind == "weight_activity":
                side = 1
            elif kind == "job" and job:
                ends.append(end)
                completion[side] += (weight := micros(job.weight)) * end
                if job.due is not None:
                    lateness.append(late := end - micros(job.due))
                    if late > 0:
                        tardiness[side] += weight * late
                    else:
                        earliness -= micros(job.earliness_weight) * late
        total += sum(ends)
        spread += sum((2 * rank + 1 - len(ends)) * end for rank, end in enumerate(ends))
    factor = exact(problem.weight_activity.factor) if problem.weight_activity else Fraction(1)
    busy = [timeline.now for timeline in timelines if timeline.changeovers]
    skipped = skipped_jobs(problem, (job for timeline in timelines for _, job in timeline.changeovers))
    return {
        "makespan": Fraction(max(busy) if busy else min(timeline.now for timeline in timelines), MICRO),
        "total_setup": Fraction(sum(timeline.total_setup for timeline in timelines), MICRO),
        "total_completion": Fraction(total, MICRO),
        "weighted_completion": (completion[0] + factor * completion[1]) / MICRO**2,
        "max_lateness": Fraction(max(lateness, default=0), MICRO),
        "total_tardiness": Fraction(sum(late for late in lateness if late > 0), MICRO),
        "weighted_tardiness": (tardiness[0] + factor * tardiness[1]) / MICRO**2,
        "late_jobs": Fraction(sum(late > 0 for late in lateness)),
        "tadc": Fraction(spread, MICRO),
        "total_earliness": Fraction(-sum(late for late in lateness if late < 0), MICRO),
        "weighted_earliness": Fraction(earliness, MICRO**2),
        "setup_cost": Fraction(sum(timeline.setup_cost() for timeline in timelines), MICRO),
        "skip_cost": Fraction(sum(micros(job.skip_cost or 0) for job in skipped), MICRO),
    }
