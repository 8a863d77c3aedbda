"""The links that `after` makes between jobs."""

from collections.abc import Container, Sequence

from runorder.model.record import Name
from runorder.model.rules import Job


class _Queued(Job):
    """Only the solver's own copies of a problem have such jobs. The link to the job it is `behind` has no wait."""

    behind: Name


def queued_behind(previous: Job | None, job: Job) -> Job:
    """The job with a link that only keeps it after the previous one on its machine, and so brings no wait along."""
    if previous is None or previous.id in job.after:
        return job
    if not previous.wait:
        return job.model_copy(update={"after": (*job.after, previous.id)})
    own = (name for name in job.after if name != waitless_link(job))
    return _Queued.model_construct(None, **vars(job) | {"after": (*own, previous.id), "behind": previous.id})


def waitless_link(job: Job) -> str | None:
    return job.behind if type(job) is _Queued else None


def links_with_waits(job: Job) -> Sequence[str]:
    """The jobs whose end and wait release this one."""
    return [name for name in job.after if name != job.behind] if type(job) is _Queued else job.after


def linked_within(job: Job, ids: Container[str]) -> Job:
    """The job without its links to any but these."""
    after = tuple(name for name in job.after if name in ids)
    return job if len(after) == len(job.after) else job.model_copy(update={"after": after})
