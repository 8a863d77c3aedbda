"""Explains why each late job is late."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property

from runorder.model.errors import count, listing
from runorder.model.numbers import MICRO, from_micros, micros
from runorder.model.rules import Job
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.report.upstream import Upstream
from runorder.timing.calendar import Calendar

_MOST_WEIGHED = 400  # the most steps before a job that are examined


class Lateness:
    """The reasons for one schedule. Each is worked out once, however many outputs show it."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._causes_on: Callable[[MachineSchedule], _Causes] = cache(
            lambda machine: _Causes(machine, schedule, self._upstream, self._causes_on)
        )
        self._cause_of = cache(self._cause)

    @cached_property
    def _upstream(self) -> Upstream:
        return Upstream(self._schedule)

    def reasons(self, advice: Mapping[str, str], jobs: Iterable[str] | None = None) -> dict[str, str]:
        """For these late jobs, or all in run order: the first cause that alone would make each late, and advice."""
        names = (job.id for row, job in self._schedule.jobs if row.late) if jobs is None else jobs
        return {name: f"{cause} {advice.get(name, '')}".rstrip() for name in names if (cause := self._cause_of(name))}

    def _cause(self, name: str) -> str | None:
        if name not in self._upstream.places:
            return None
        machine, index = self._upstream.places[name]
        row = machine.rows[index]
        return self._causes_on(machine).of(index, row, row.job, row.job.due or 0) if row.late and row.job else None


class _Causes:
    """The causes of lateness on one machine. `causes_on` gives those of another."""

    def __init__(
        self,
        schedule: MachineSchedule,
        whole: Schedule,
        upstream: Upstream,
        causes_on: Callable[[MachineSchedule], "_Causes"],
    ) -> None:
        self._schedule, self._whole, self._words, self._runs = schedule, whole, whole.words, whole.runs
        self._upstream, self._causes_on = upstream, causes_on
        self._start, self._plan_start = schedule.start, min(machine.start for machine in whole.machines)
        self._ends = [row.step.end for row in schedule.rows]
        self._ids, self._job_times = [job.id for _, job in schedule.jobs], [row.worked for row, _ in schedule.jobs]
        self._other_times = [0 if row.step.kind == "job" else row.worked for row in schedule.rows]
        self._awaited = {job.id: name for _, job in schedule.jobs if job.after and (name := self._last_awaited(job))}
        self._starved = list(filter(self._is_starved, range(len(schedule.rows)))) if self._awaited else []
        self._holds = [index for index, delay in schedule.delays.items() if delay.is_hold]
        self._delays = [index for index, delay in schedule.delays.items() if not delay.is_hold]
        self._ahead: dict[float, tuple[int, float]] = {}  # by class: the jobs of earlier classes, and their work
        by_class = Counter[float]()
        sizes = Counter(job.priority for row, job in schedule.jobs if job.priority and not row.is_frozen)
        for row, job in schedule.jobs:
            by_class[job.priority] += 0 if row.is_frozen else micros(row.worked)
        jobs = work = 0
        for priority in sorted(sizes):
            self._ahead[priority] = jobs, work / MICRO
            jobs, work = jobs + sizes[priority], work + by_class[priority]
        self._frozen_until = max((row.step.end for row, _ in schedule.jobs if row.is_frozen), default=self._start)

    def _last_awaited(self, job: Job) -> str | None:
        """Of the predecessors on other machines or with a wait, the last to let it start, if later than its release."""
        whole, release, here = self._whole, max(self._start, job.release), (None, self._schedule.name)
        names = (name for name in job.after if name in self._runs and whole.passed_on(name) > release)
        awaited = (name for name in names if whole.known[name].wait or self._runs[name].machine not in here)
        return max(awaited, key=whole.passed_on, default=None)

    def _is_starved(self, index: int) -> bool:
        """Whether the machine stands idle before this step, to wait for an earlier job."""
        awaited = self._awaited.get(self._schedule.rows[index].step.job or "")
        free = self._ends[index - 1] if index else self._start
        return awaited is not None and free < self._whole.passed_on(awaited) <= self._schedule.rows[index].step.start

    @cached_property
    def _ends_without_stops(self) -> list[float]:
        machine, stops = self._schedule, set(self._schedule.one_off_stops)
        calendar = Calendar(period for period in machine.rules.downtime if tuple(period) not in stops)
        return list(self._whole.ends_with(machine, calendar, 0, len(machine.rows))) if stops else self._ends

    def _stop(self, index: int) -> str | None:
        """Name the last of the one-off stops that delay a job."""
        stops = [
            (start, end)
            for start, end in self._schedule.one_off_stops
            if self._start < end and start < self._ends[index]
        ]
        if not stops or self._ends_without_stops[index] >= self._ends[index]:
            return None
        where, moment = f" of {self._schedule.name}" * bool(self._schedule.name), self._words.moment
        others = f", with {count(len(stops) - 1, 'earlier one')}," * (len(stops) > 1)
        return f"The breakdown or stop{where} from {moment(stops[-1][0])} to {moment(stops[-1][1])}{others}"

    def _follows(self, name: str) -> str:
        step, wait, words = self._runs[name], self._whole.known[name].wait, self._words
        where = "" if step.machine in (None, self._schedule.name) else f" on {step.machine}"
        then = f" and then has a wait of {words.span(wait)}, until {words.moment(self._whole.passed_on(name))}"
        return f"must follow {name}{where}, which ends {words.moment(step.end)}{then * bool(wait)}."

    def _after(self, earlier: str, job: Job, due: float) -> str:
        """What the jobs before it have to do with its lateness, from the first cause on."""
        trace, words, causes = self._upstream.trace(job), self._words, []
        if trace.first is not job and trace.end > micros(due) and job.id in self._whole.routes:
            release, end = trace.first.release, words.moment(from_micros(trace.end))
            since = f" from the release of {trace.first.id} at {words.moment(release)}" * (release > self._plan_start)
            causes.append(f"Even without any queue or setup, its route on these machines takes{since} until {end}.")
        if trace.lost and trace.worst is not job:
            machine, index = self._upstream.places[trace.worst.id]
            ready, start = self._upstream.ready(trace.worst), machine.rows[index].step.start
            where = f"{trace.worst.id}{f' on {machine.name}' * bool(machine.name)}"
            times = f"is ready {words.moment(ready)} but starts {words.moment(start)}"
            causes.append(f"Most time is lost at {where}, which {times}.")
            causes.append(self._causes_on(machine).waiting(index, ready, trace.worst.id))
        return " ".join([*causes, f"{job.id if causes else 'It'} {self._follows(earlier)}"])

    def _end_from(self, start: float, work: float, job: Job | None = None) -> float:
        return self._schedule.calendar.work(micros(start), micros(work), bool(job and job.unbroken))[1] / MICRO

    def of(self, index: int, row: ScheduleRow, job: Job, due: float) -> str:
        words, takes = self._words, self._words.span(row.worked)
        machine, awaited = self._schedule.name, self._awaited.get(job.id)
        if due <= self._plan_start:
            wait = f", and a wait of {words.span(job.wait)} follows it" if job.wait else ""
            return f"It was overdue before the plan starts: it was due {words.due(due)}{wait}."
        if (stop := self._stop(index)) and self._ends_without_stops[index] <= due:
            return f"{stop} makes it late."
        if (alone := self._end_from(max(self._start, job.release), row.worked, job)) > due:
            earliest = f"it takes {takes}, so it can't end before {words.moment(round(alone, 6))}"
            where = f" on {machine}" if machine else ""
            ready = max(self._start, job.release)
            if machine and ready + row.worked <= due:
                return f"{machine} stands still for too long: from {words.moment(ready)} on, {earliest}."
            if job.release > self._start:
                return f"It is released too late: at {words.moment(job.release)}, and{where} {earliest}."
            if self._start > self._plan_start:
                return f"{machine} is free only from {words.moment(self._start)}, and {earliest}."
            return f"It would be late even if it ran first{where}: {earliest}."
        if awaited and self._end_from(self._whole.passed_on(awaited), row.worked, job) > due:
            return f"{self._after(awaited, job, due)}{self._own_loss(index, job)}"
        hold = row.step.not_before if job.id in self._whole.held else None
        if hold is not None and self._end_from(hold, row.worked, job) > due:
            return f"It is held until {words.moment(hold)}, and it takes {takes}."
        if row.is_frozen:
            return " ".join(["It is frozen in its place.", *self._delayed(0, index, "It")])
        if self._end_from(self._frozen_until, row.worked, job) > due:
            return f"It waits for the frozen jobs, which run until {words.moment(self._frozen_until)}."
        jobs, work = self._ahead.get(job.priority, (0, 0))
        if jobs and self._end_from(self._frozen_until, work + row.worked) > due:
            ahead = f"{count(jobs, 'job')} of earlier classes, with {words.span(work)} of work"
            return f"It is in priority class {job.priority:g}, behind {ahead}."
        for name in job.after:
            if name in self._runs and self._end_from(self._runs[name].end, row.worked, job) > due:
                return self._after(name, job, due)
        if awaited:
            own = self.waiting(index, self._whole.passed_on(awaited), "Then it")
            return f"{self._after(awaited, job, due)} {own}"
        return self.waiting(index, max(self._start, job.release), "It")

    def _own_loss(self, index: int, job: Job) -> str:
        """For a job that an earlier one makes late: what adds to that, if it loses more time itself."""
        trace = self._upstream.trace(job)
        is_worst = trace.lost and trace.worst is job and (job.id in self._whole.routes or self._whole.usages)
        return f" {self.waiting(index, self._upstream.ready(job), 'Then it')}" if is_worst else ""

    def waiting(self, index: int, ready: float, subject: str) -> str:
        """Sentences on all that keeps the job of this row from starting once it is ready."""
        first, sentences = min(index, bisect_right(self._ends, ready)), []
        if ready < self._start:
            sentences.append(f"{self._schedule.name} is free only from {self._words.moment(self._start)}.")
        if queue := self._queue(first, index):
            sentences.append(f"{subject} waits for {queue}.")
        sentences += [*self._starving(first, index), *self._planned_hold(first, index)]
        sentences += self._delayed(first, index, "It" if sentences else subject)
        sentences = sentences or [f"{subject} waits for the machine to run."]
        return " ".join([*sentences, *([f"{stop} adds to that."] if (stop := self._stop(index)) else [])])

    def _starving(self, first: int, index: int) -> list[str]:
        """Name the last job among these rows for which the machine waited for an earlier job."""
        place = bisect_right(self._starved, index - 1) - 1
        if place < 0 or self._starved[place] < first:
            return []
        name = self._schedule.rows[self._starved[place]].step.job or ""
        if name == self._schedule.rows[index].step.job:
            return []
        return [f"Ahead of it, {name} {self._follows(self._awaited[name])}"]

    def _planned_hold(self, first: int, index: int) -> list[str]:
        """Name the last job among these rows, the job's own included, for whose hold the machine stood idle."""
        place = bisect_right(self._holds, index) - 1
        return [self._said(self._holds[place], index, "It")] if place >= 0 and self._holds[place] >= first else []

    def _delayed(self, first: int, index: int, subject: str) -> list[str]:
        """The delays of the job itself, after the longest among the rows before it if that is longer than they."""
        delays, rows, open_between = self._schedule.delays, self._schedule.rows, self._schedule.calendar.open_between
        begin = bisect_left(self._delays, max(first, index - _MOST_WEIGHED))
        places = self._delays[begin : bisect_right(self._delays, index)]
        own = [place for place in places[-2:] if rows[place].job is rows[index].job]
        longest = max(
            places, key=lambda at: open_between(micros(delays[at].since), micros(delays[at].until)), default=None
        )
        ahead = [] if longest is None or longest in own else [longest]
        return [self._said(place, index, subject) for place in (*ahead, *own)]

    def _said(self, place: int, index: int, subject: str) -> str:
        """A sentence on the delay of one row, in a reason for the job of another."""
        step, what = self._schedule.rows[place].step, self._schedule.delays[place].described(self._words)
        if step.job != self._schedule.rows[index].step.job:
            return f"Ahead of it, {'the setup of ' * (step.kind == 'setup')}{step.job} {what}."
        return f"{'Its setup' if step.kind == 'setup' else subject} {what}."

    def _queue(self, first: int, index: int) -> str:
        """Describe the work that runs between a job's release and its start."""
        begin, span = max(first, index - _MOST_WEIGHED), self._words.span
        earliest, start, end = (self._schedule.rows[place].number - 1 for place in (first, begin, index))
        if earliest < start < end:  # more jobs than are examined
            return f"{count(end - earliest, 'job')} that run first, the last being {self._ids[end - 1]}"
        setups = sum(self._other_times[begin:index])
        if start == end:
            return f"{span(setups)} of setups and stops" if setups else ""
        longest_first = sorted(range(start, end), key=self._job_times.__getitem__, reverse=True)
        names = listing([self._ids[place] for place in longest_first], most=4)
        text = f"{span(sum(self._job_times[start:end]))} of work on {names}"
        return text + (f", and {span(setups)} of setups and stops" if setups else "")
