"""The kernel of the depth-first branch and bound. It builds sequences forwards, branching in order of release."""

from typing import NamedTuple

from runorder.engine.jit import Ints, Records, helper, kernel

ENDLESS = 2**62
DEPTH, LOWER, UPPER, NODES = range(4)  # in `state`; the search is over when the depth is negative


class Tree(NamedTuple):
    """The search's data and state. `members` are the real jobs and the setup jobs, by due date.

    A setup job's `needs` is the last job before its gap.
    """

    jobs: Records  # release, length, due, family, setup
    members: Records  # release, length, due, job (or -1), needs, also_needs
    path: Records  # by depth: job, end, worst
    is_done: Ints  # by job
    first_left: Ints  # by family: its earliest job that is not done, or the number of jobs
    successor: Ints  # by job: the next of its family, or the number of jobs
    counted: Ints  # by family: the node whose bound last counted its next setup
    best: Ints
    state: Ints


@helper
def _end(job: Records, now: int, family: int) -> int:
    return int(max(now + (job.setup if job.family != family else 0), job.release) + job.length)


@helper
def _has_left(tree: Tree, last: int) -> bool:
    """Whether the job `last`, or an earlier one of its family, is still to run."""
    return bool(tree.first_left[tree.jobs[last].family] <= last)


@helper
def carlier_bound(tree: Tree, now: int, family: int) -> int:
    """Return Carlier's (1982) bound, earliest release + work - latest due date, over two growing sets of jobs.

    One set is all that is due so far; the other restarts at each member that is released after it could end.
    The precedences decide which setup jobs are left: those with a predecessor left, and a family's next one.
    """
    bound, everything, release, work = -ENDLESS, now, now, 0
    for member in tree.members:
        if member.job < 0:
            if not (_has_left(tree, member.needs) and _has_left(tree, member.also_needs)):
                continue
        elif tree.is_done[member.job]:
            continue
        else:
            job = tree.jobs[member.job]
            if job.family != family and tree.counted[job.family] != tree.state[NODES]:
                tree.counted[job.family] = tree.state[NODES]
                everything += job.setup
                if max(now, tree.jobs[tree.first_left[job.family]].release - job.setup) >= release:
                    work += job.setup
        everything += member.length
        if member.release >= release + work:
            release, work = member.release, member.length
        elif max(now, member.release) + member.length > release:
            release, work = min(release, max(now, member.release)), work + member.length
        bound = max(bound, max(everything, release + work) - member.due)
    return bound


@helper
def _leaves_room(tree: Tree, chosen: int, now: int, family: int) -> bool:
    """Dominance rule: whether another job could run first without delaying this one, so the schedule is not active."""
    job = tree.jobs[chosen]
    end = _end(job, now, family)
    for index in range(chosen):
        other = tree.jobs[index]
        if not tree.is_done[index] and _end(job, _end(other, now, family), other.family) <= end:
            return True
    return False


@helper
def _swap_is_better(tree: Tree, chosen: int, depth: int, end: int, worst: int) -> bool:
    """Dominance rule: whether interchanging the last two jobs is no worse, and frees the machine sooner."""
    last, earlier = tree.path[depth].job, tree.path[depth - 1]
    job, other = tree.jobs[chosen], tree.jobs[last]
    first_end = _end(job, earlier.end, tree.jobs[earlier.job].family if depth > 1 else -1)
    second_end = _end(other, first_end, job.family)
    if max(first_end - job.due, second_end - other.due) > max(worst, tree.state[LOWER]):
        return False
    if other.family != job.family:
        return bool(second_end + job.setup < end)
    return bool(second_end < end or (second_end == end and (job.due, chosen) < (other.due, last)))


@helper
def _starts_afresh(tree: Tree, now: int, family: int) -> bool:
    """Whether the problem decomposes here: no remaining job could start sooner even on an empty machine."""
    for other, index in enumerate(tree.first_left):
        if index < len(tree.jobs):
            job = tree.jobs[index]
            if now + (job.setup if other != family else 0) > job.release:
                return False
    return True


@helper
def _mark(tree: Tree, index: int, is_done: int) -> None:
    family = tree.jobs[index].family
    tree.is_done[index] = is_done
    first = min(tree.first_left[family], index)
    while first < len(tree.jobs) and tree.is_done[first]:
        first = tree.successor[first]
    tree.first_left[family] = first


@kernel
def explore(tree: Tree, steps: int) -> None:
    """Continue the search for `steps`. `path[depth]` is the current node, and `path[depth + 1].job` its last child."""
    jobs, path, state, count = tree.jobs, tree.path, tree.state, len(tree.jobs)
    depth = state[DEPTH]
    while steps > 0 and depth >= 0:
        steps -= 1
        node, chosen = path[depth], path[depth + 1].job + 1
        family = jobs[node.job].family if depth else -1
        while chosen < count and tree.is_done[chosen]:
            chosen += 1
        if chosen == count or node.worst >= state[UPPER]:
            # If the remaining jobs are an independent subproblem with no improvement, no other prefix can help.
            if node.worst < state[UPPER] and _starts_afresh(tree, node.end, family):
                depth = 0
            if depth:
                _mark(tree, node.job, 0)
            depth -= 1
            continue
        child = path[depth + 1]
        child.job, child.end = chosen, _end(jobs[chosen], node.end, family)
        child.worst = max(node.worst, child.end - jobs[chosen].due)
        if child.worst >= state[UPPER] or _leaves_room(tree, chosen, node.end, family):
            continue
        if depth and _swap_is_better(tree, chosen, depth, child.end, child.worst):
            continue
        state[NODES] += 1
        if depth + 1 == count:
            state[UPPER] = child.worst
            for position in range(count):
                tree.best[position] = path[position + 1].job
            depth = -1 if state[UPPER] <= state[LOWER] else depth
            continue
        _mark(tree, chosen, 1)
        if carlier_bound(tree, child.end, jobs[chosen].family) >= state[UPPER]:
            _mark(tree, chosen, 0)
        else:
            depth += 1
            path[depth + 1].job = -1
    state[DEPTH] = depth
