"""CP-SAT on shops, hinted by the best rule. Each stage is modelled in its working time, so that work pauses for free.

Presses and moulds are no-overlaps, and the setters a cumulative. Each later line has a circuit for its setups. To stay
small enough to improve in seconds, a job stays within some days of its hinted time, and arcs join only near jobs.
"""

from itertools import pairwise

from ortools.sat.python import cp_model

from benchmarks.peers.plant_cpsat import HintedModel, near_pairs, search
from benchmarks.peers.shop_data import orders_on_lines
from benchmarks.peers.shop_moulds import keep_mounted

_WINDOW = 2880  # how far a job may move from its hinted place, in working time
_MOST_ARCS, _LEAST_REACH = 4000, 3


class _Model(HintedModel):
    def __init__(self, data, plan):
        self.model, self.data, self.slots = cp_model.CpModel(), data, data.timed(plan)
        later = max(1, sum(map(bool, data.stage)))
        most = max(1, min(3, _MOST_ARCS // (2 * _LEAST_REACH * later)))
        self.on, self.begin, self.start, self.end, self.is_mounted = {}, {}, {}, {}, {}
        self.held, self.mountings = {}, []  # the intervals on each line and with each mould; those of the setters
        for node, lines in enumerate(data.choices(self.slots, most)):
            self._add_job(node, lines)
        for intervals in self.held.values():
            self.model.add_no_overlap(intervals)
        self.model.add_cumulative(self.mountings, [1] * len(self.mountings), data.setters)
        runs = {node: (flag, self.begin[node], self.end[node], self.on[node]) for node, flag in self.is_mounted.items()}
        keep_mounted(self.model, data, self.slots, runs)
        for m, order in enumerate(orders_on_lines(data, self.slots)):
            if m not in data.presses:
                self._sequence(m, order, max(_LEAST_REACH, _MOST_ARCS // (2 * most * later)))
        self.model.minimize(sum(map(self._link, data.nodes)))

    def _window(self, node):
        slot, release = self.slots[node], self.data.clocks[node].working(self.data.jobs[node].release)
        return max(release, slot.start - _WINDOW), slot.end + _WINDOW

    def _add_job(self, node, lines):
        model, data, slot, (low, high) = self.model, self.data, self.slots[node], self._window(node)
        self.on[node] = on = {m: self.flag(m == slot.line) for m in lines}
        self.start[node], self.end[node] = start, end = [self.number(low, high, t) for t in (slot.start, slot.end)]
        model.add_exactly_one(on.values())
        model.add(end == start + sum(data.lines[m].length[node] * flag for m, flag in on.items()))
        if data.stage[node]:
            self.begin[node] = start
            spans = {
                m: model.new_optional_fixed_size_interval_var(start, data.lines[m].length[node], on[m], "") for m in on
            }
        else:
            spans = self._add_mounting(node, max(0, slot.begin - _WINDOW), high)
        for key, interval in spans.items():
            self.held.setdefault(key, []).append(interval)

    def _add_mounting(self, node, low, high):
        """The job's intervals on its presses and with its mould, which begin with the mounting."""
        model, data, slot, time = self.model, self.data, self.slots[node], self.data.mounting(node)
        self.begin[node], self.is_mounted[node] = begin, flag = (
            self.number(low, high, slot.begin),
            self.flag(slot.setup > 0),
        )
        model.add(self.start[node] >= begin + time * flag)
        away = cp_model.Domain.from_intervals([[a - time + 1, b - 1] for a, b in data.setters_off])
        model.add_linear_expression_in_domain(begin, away.complement()).only_enforce_if(flag)
        self.mountings.append(model.new_optional_fixed_size_interval_var(begin, time, flag, ""))
        size = self.number(min(data.lines[m].length[node] for m in self.on[node]), high - low, slot.end - slot.begin)
        spans = {
            m: model.new_optional_interval_var(begin, size, self.end[node], on, "") for m, on in self.on[node].items()
        }
        return spans | {data.jobs[node].family: model.new_interval_var(begin, size, self.end[node], "")}

    def _real(self, node, is_end):
        """A job's start or end on the clock: its working time, and the breaks that it has passed."""
        line, (low, high), slot = self.data.clocks[node], self._window(node), self.slots[node]
        time, hint = (self.end[node], slot.end) if is_end else (self.start[node], slot.start)
        real = time + (line.real_end(low) if is_end else line.real_start(low)) - low
        for cut, (closes, opens) in zip(line.cuts, line.breaks, strict=True):
            if low < (first := cut + is_end) <= high:
                is_past = self.flag(hint >= first)
                self.model.add(time >= first).only_enforce_if(is_past)
                self.model.add(time < first).only_enforce_if(~is_past)
                real += (opens - closes) * is_past
        return real

    def _link(self, node):
        """Make the job wait for its earlier step, and return its weighted tardiness."""
        data, job, earlier = self.data, self.data.jobs[node], self.data.before[node]
        if earlier is not None:
            self.model.add(self._real(node, False) >= self._real(earlier, True) + data.jobs[earlier].wait)
        if job.due is None:
            return 0
        late = self.number(0, 10**7, max(0, data.clocks[node].real_end(self.slots[node].end) - job.due))
        self.model.add(late >= self._real(node, True) - job.due)
        return job.weight * late

    def _sequence(self, m, order, reach):
        nodes = sorted((node for node, on in self.on.items() if m in on), key=lambda node: self.slots[node].start)
        depot = len(self.data.jobs)
        hinted = set(pairwise([depot, *order, depot]))
        arcs = [(node, node, ~self.on[node][m]) for node in nodes]
        for a, b in sorted(near_pairs(nodes, reach, depot) | hinted):
            arcs.append((a, b, used := self.flag((a, b) in hinted)))
            if depot not in (a, b):
                self.model.add(self.start[b] >= self.end[a] + self.data.setup(m, a, b)).only_enforce_if(used)
        self.model.add_circuit(arcs)

    def read(self, value):
        nodes = sorted(self.data.nodes, key=lambda node: (self.data.stage[node], value(self.begin[node])))
        return [(node, next(m for m, on in self.on[node].items() if value(on))) for node in nodes]


def solve(data, run):
    """Whether it proved its plan, and its bound: neither, since the model leaves plans out."""
    built = _Model(data, run.start)
    return search(built.model, run, built.read)
