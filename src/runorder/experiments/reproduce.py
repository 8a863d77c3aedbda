"""Running an experiment, and printing its tables."""

import random
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from runorder.batch.executors import Workers
from runorder.batch.tasks import as_they_finish
from runorder.experiments import activity, cleaning, lateness, operations, priorities
from runorder.experiments.experiment import Experiment, Sample
from runorder.experiments.trials import ResultStore, Trial, run_trial
from runorder.generators.papers import Settings, experiment_settings
from runorder.model.errors import InputError, quote, suggest
from runorder.papers.program import SOLVER_OPTION
from runorder.papers.registry import PAPER_METHODS
from runorder.report.columns import aligned

EXPERIMENTS = {
    "priorities": priorities.EXPERIMENT,
    "activity": activity.EXPERIMENT,
    "operations": operations.EXPERIMENT,
    "lateness": lateness.EXPERIMENT,
    "cleaning": cleaning.EXPERIMENT,
}
_HEADER = ("", "published", "their method here", "our default")


class Request(NamedTuple):
    paper: str
    is_full: bool
    seed: int
    time_limit: float
    every: int
    solver: str


def reproduce(
    request: Request, output: Path | None, pool: Workers, on_progress: Callable[[int, int], None]
) -> list[str]:
    """Run whatever `output` doesn't hold yet, and return the tables' lines."""
    if request.paper not in EXPERIMENTS:
        raise InputError(f"unknown paper {quote(request.paper)}. {suggest(request.paper, EXPERIMENTS)}")
    if request.solver not in (solvers := SOLVER_OPTION["solver"]):
        raise InputError(f"--solver: unknown solver {quote(request.solver)}. {suggest(request.solver, solvers)}")
    experiment, store = EXPERIMENTS[request.paper], ResultStore(output)
    instances = list(_trials(experiment, request))
    trials = [trial for _, its_trials in instances for trial in its_trials]
    pending = [trial for trial in trials if trial.key not in store.results]
    with pool:
        finished = as_they_finish(run_trial, pending, pool.executor, 2 * pool.size)
        for done, (trial, result) in enumerate(finished, len(trials) - len(pending) + 1):
            if isinstance(result, Exception):
                raise result
            store.add(trial, result)
            on_progress(done, len(trials))

    samples = [Sample(settings, {run.label: store.results[run.key] for run in runs}) for settings, runs in instances]
    whole = len(experiment_settings(request.paper))
    lines = [
        f"{experiment.source}: {len(samples):,} of the bed's {whole:,} instances, drawn from seed {request.seed}.",
        f"Each run has one core and {request.time_limit:g} s.",
    ]
    if any("solver" in trial.options for trial in trials):
        lines[-1] += f" Integer programs are solved by {request.solver}."
    for table in experiment.tables(samples):
        lines += ["", table.title, *aligned(_HEADER, table.rows, left=[""])] if table.rows else []
    return lines


def _one_in(stride: int, count: int, seed: int) -> Sequence[int]:
    """Draw a stratified sample of one index in each `stride`. A fixed step would alias with the factorial design."""
    rng = random.Random(seed)
    return [rng.randrange(start, min(start + stride, count)) for start in range(0, count, stride)]


def _trials(experiment: Experiment, request: Request) -> Iterator[tuple[Settings, list[Trial]]]:
    instances, every = experiment_settings(request.paper, request.seed), request.every
    if not request.is_full:
        instances = [instances[number] for number in _one_in(experiment.quick_stride, len(instances), request.seed)]
        every *= experiment.quick_every
    for_programs = set(_one_in(every, len(instances), request.seed))
    for number, settings in enumerate(instances):
        trials = []
        for compared in experiment.methods:
            is_program = compared.method in PAPER_METHODS and "solver" in PAPER_METHODS[compared.method].options
            if settings["jobs"] <= compared.most_jobs and (number in for_programs or not is_program):
                options = {"solver": request.solver, **compared.options} if is_program else compared.options
                changed = settings | compared.changes
                trials.append(
                    Trial(request.paper, changed, compared.label, compared.method, request.time_limit, options)
                )
        yield settings, trials
