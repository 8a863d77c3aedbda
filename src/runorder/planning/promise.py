"""When a new order can be promised for, and what its wished date would cost."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from runorder.model.errors import InputError, count, listing, quote
from runorder.model.features import Feature
from runorder.model.links import linked_within
from runorder.model.plan import Plan, Step, orders_of
from runorder.model.problem import Problem
from runorder.model.rules import Job, first_date, order_of
from runorder.planning.handover import Handover
from runorder.planning.moves import ends_of, moves_between
from runorder.planning.retiming import best_of, continued, hurried, plan_of_steps
from runorder.planning.routes import in_route_order, last_steps
from runorder.planning.stability import StabilitySearch, with_fixed_order
from runorder.planning.time_limit import SharedTimeLimit
from runorder.report.wording import Wording
from runorder.timing.refereed import given_plan, timed_steps


@dataclass(frozen=True)
class Promise:
    """The answer for one new order. `sentences` says it all in words.

    `earliest` is the soonest end that was found at which no other order becomes late, or later if it is late already.
    `plan` achieves it, unless that would break the order's own deadline. `wished` meets the order's due date with the
    least harm, if it has one and such a plan was found, and `delays` has the further lateness that each other order
    then gets.
    """

    job: str
    earliest: float | None
    is_proven: bool
    plan: Plan | None
    wished: Plan | None
    delays: Mapping[str, float]
    sentences: Sequence[str]


class _Enquiry:
    """`problem` holds the new order, as one job or as several `lots` or steps. The `present` plan lacks it."""

    def __init__(self, problem: Problem, lots: Sequence[Job], present: Plan, limit: SharedTimeLimit) -> None:
        self._problem, self._lots, self._present, self._limit = problem, lots, present, limit
        self._name, self._ids = order_of(lots[0]), {job.id for job in lots}
        self._orders, self._ends, self._words = orders_of(present.steps), ends_of(present.steps), Wording.of(problem)

    def _last_step(self, plan: Plan) -> Step | None:
        """The step with which the new order ends."""
        steps = (step for step in plan.steps if step.kind == "job" and step.job in self._ids)
        return max(steps, key=lambda step: step.end, default=None)

    def _only_running(self, changes: Mapping[str, Mapping[str, float | None]], objective: object) -> Problem:
        """Which jobs run is not decided anew."""
        ids = {*self._ends, *self._ids}
        jobs = (job for job in self._problem.jobs if job.id in ids)
        changed = [linked_within(job, ids).replace(skip_cost=None, **changes.get(job.id, {})) for job in jobs]
        return self._problem.replace(jobs=changed, objective=objective)

    def _lots_in(self, problem: Problem) -> list[Job]:
        own = {job.id: job for job in problem.jobs}
        return [own[job.id] for job in self._lots]

    def _allowed_ends(self, ends: Mapping[str, float]) -> dict[str, dict[str, float | None]]:
        """Deadlines that let no other job become late, or end later than this if it is late."""
        others = (job for job in self._problem.jobs if job.id in self._ends and first_date(job) < math.inf)
        return {job.id: {"deadline": max(first_date(job), ends[job.id])} for job in others}

    def _solve(self, problem: Problem, share: float, initial: Plan) -> tuple[Plan, Plan]:
        """The best plan that moves no job, and the best of all."""
        unmoved = self._limit.solve(with_fixed_order(problem, self._orders), share / 4, initial)
        if unmoved.objective is not None and not self._limit.has_room_for(problem, math.ceil(2 / share)):
            return unmoved, unmoved.replace(status="feasible")
        start = initial if unmoved.objective is None else unmoved
        best = self._limit.solve(problem, share * 0.6, start)
        if best.objective is not None and self._limit.has_room_for(problem):
            best = StabilitySearch(problem, self._orders, 0, self._limit.part(share / 4), best, start).improve()
        return unmoved, best

    def _as_plan(self, found: Plan) -> Plan:
        """The searches know nothing of earliness, so hold jobs again where that makes none late or later."""
        steps, last = found.steps, self._last_step(found)
        has_holds = Feature.HOLDS.is_in(self._problem) and any(
            one.not_before is not None for one in self._present.steps
        )
        if last and has_holds and self._limit.has_room_for(self._problem, 2):
            limits = self._allowed_ends(ends_of(steps))
            for job in self._lots:
                limits[job.id] = {"deadline": last.end if job.deadline is None else min(last.end, job.deadline)}
            problem = with_fixed_order(self._only_running(limits, self._problem.goal), orders_of(steps))
            held = self._limit.solve(problem, 0.2, found)
            steps = held.steps if (step := self._last_step(held)) and step.end == last.end else steps
        return plan_of_steps(self._problem, steps)

    def answer(self) -> Promise:
        lots, words = self._lots, self._words
        changes = {name: {"due": None} | limit for name, limit in self._allowed_ends(self._ends).items()}
        # With a due date of 0 on the new order alone, the largest lateness is its end.
        harmless = self._only_running(changes | {job.id: {"due": 0, "deadline": None} for job in lots}, "max_lateness")
        last = given_plan(harmless, continued(harmless, self._present.steps, self._lots_in(harmless)))
        wish = min(map(first_date, last_steps(lots)))
        unmoved, best = self._solve(harmless, 1 if math.isinf(wish) else 0.5, last)
        earliest, plan = (step.end, self._as_plan(best)) if (step := self._last_step(best)) else (None, None)
        sentences = list(self._earliest_sentences(unmoved, best))
        wished, delays = None, dict[str, float]()
        if earliest is not None and earliest <= wish < math.inf:
            sentences.append(f"That meets its wished date, {words.due(wish)}, at no cost to the others.")
            wished = plan
        elif wish < math.inf:
            wished, delays = self._meet(wish, plan or last, sentences)
        ends = ends_of(plan.steps) if plan else {}
        if any(job.deadline is not None and ends.get(job.id, 0) > job.deadline for job in lots):
            plan = None
        return Promise(self._name, earliest, best.status == "optimal", plan, wished, delays, sentences)

    def _earliest_sentences(self, unmoved: Plan, best: Plan) -> Iterator[str]:
        name, words = self._name, self._words
        if (step := self._last_step(best)) is None:
            proof = "There is no" if best.status == "infeasible" else "The search found no"
            yield f"{proof} plan with {name} that makes no other order late or later."
            return
        where = f" on {step.machine}" if step.machine else ""
        proof = "No earlier end does that." if best.status == "optimal" else "A longer search may find an earlier end."
        yield f"{name} can end{where} at {words.moment(step.end)}, and make no other order late or later. {proof}"
        if (moves := len(moves_between(self._orders, orders_of(best.steps)))) and (last := self._last_step(unmoved)):
            later = words.moment(last.end)
            yield f"That moves {count(moves, 'other job')}. If none may move, it ends at {later}."
        elif moves:
            yield f"That moves {count(moves, 'other job')}."

    def _meet(self, wish: float, initial: Plan, sentences: list[str]) -> tuple[Plan | None, dict[str, float]]:
        words, lead = self._words, f"Its wished date, {self._words.due(wish)},"
        # The harm to an order is its tardiness beyond what it has already.
        jobs = (job for job in self._problem.jobs if job.id in self._ends)
        dues = {job.id: max(job.due, self._ends[job.id]) for job in jobs if job.due is not None}
        changes = {name: {"due": due} for name, due in dues.items()}
        changes |= {name: {"deadline": max(0, wish)} for name in (job.id for job in last_steps(self._lots))}
        problem = self._only_running(changes, "weighted_tardiness")
        if problem.resources and wish >= 0:  # a solve's repair of a missed deadline knows no turns
            first = hurried(problem, self._present.steps, self._lots_in(problem))
            initial = given_plan(problem, best_of(timed_steps(problem, initial.steps), first))
        found = self._solve(problem, 1, initial)[1] if wish >= 0 else None
        if found is None or found.objective is None:
            why = found.reason if found else "It has passed."
            sentences.append(
                f"{lead} was not met in the time given."
                if found and found.status == "unknown"
                else f"{lead} can't be met. {why}"
            )
            return None, {}
        plan = self._as_plan(found)
        ends = ends_of(plan.steps)
        delays = {name: by for name, due in dues.items() if (by := round(ends[name] - due, 6)) > 0}
        orders, worst = {job.id: order_of(job) for job in self._problem.jobs}, dict[str, float]()
        for name, by in sorted(delays.items(), key=lambda pair: -pair[1]):
            worst.setdefault(orders[name], by)
        named = [f"{name} by {words.span(by)}" for name, by in worst.items()]
        cost = (
            f"makes {count(len(worst), 'other order')} late or later: {listing(named)}"
            if delays
            else "delays no other order"
        )
        sentences.append(f"{lead} can be met, which {cost}.")
        more = round(plan.metrics["total_setup"] - self._present.metrics["total_setup"], 6)
        setups = f"{words.span(abs(more))} {'more' if more >= 0 else 'less'} setup time"
        sentences.append(f"In all, it costs them {words.span(sum(worst.values()))} of lateness, with {setups}.")
        if delays and found.status != "optimal":
            sentences.append("A longer search may find a plan that costs them less.")
        return plan, delays


def promises(handover: Handover, names: Sequence[str], limit: SharedTimeLimit) -> Iterator[Promise]:
    """Answer for each order among these jobs as if it were the only new one. Its lots and steps count together."""
    whole = handover.problem
    for name in set(names) - {job.id for job in whole.jobs}:
        raise InputError(f"{quote(name)} is finished or cancelled. Give the new order an id of its own.")
    others = [job for job in handover.new_jobs() if job.id not in names]
    steps = [step for step in handover.initial().steps if step.job not in names]
    present = given_plan(whole, continued(whole, steps, others))
    order_by_job = {job.id: order_of(job) for job in whole.jobs if job.id in names}
    new_orders = list(dict.fromkeys(order_by_job[name] for name in names))
    for number, name in enumerate(new_orders):
        ids = {job.id for job in whole.jobs if order_by_job.get(job.id, name) == name}
        problem = whole.replace(jobs=[linked_within(job, ids) for job in whole.jobs if job.id in ids])
        lots = in_route_order([job for job in problem.jobs if job.id in order_by_job])
        running = {*present.order, *order_by_job}
        if skipped := [one for job in lots for one in job.after if one not in running]:
            cure = "Put that into the plan first, or let the order stand alone."
            raise InputError(f"{quote(name)} must run after {quote(skipped[0])}, which the plan skips. {cure}")
        found = _Enquiry(problem, lots, present, limit.part(1 / (len(new_orders) - number))).answer()
        yield replace(
            found,
            plan=found.plan and handover.with_outset(found.plan),
            wished=found.wished and handover.with_outset(found.wished),
        )
