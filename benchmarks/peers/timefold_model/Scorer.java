import ai.timefold.solver.core.api.score.buildin.hardsoftlong.HardSoftLongScore;
import ai.timefold.solver.core.api.score.calculator.IncrementalScoreCalculator;
import java.util.Arrays;
import java.util.List;

/** Keeps each line's states as of the last step. A trial is retimed from its first change until it rejoins them. */
public class Scorer implements IncrementalScoreCalculator<Plan, HardSoftLongScore> {
    /** A line as of the last step. `states[i]` is its state before `jobs[i]`. */
    static final class Timed {
        final Plan.Line line;
        final Week.Machine machine;
        final Week.Job[] jobs = new Week.Job[Week.jobs.length];
        final Week.State[] states = new Week.State[Week.jobs.length + 1];
        int size;
        int head, tail; // so many jobs at each end are the same in the trial
        boolean isTouched = true;

        Timed(Plan.Line line) {
            this.line = line;
            machine = Week.machines[line.id];
            Arrays.setAll(states, index -> Week.start(line.id));
        }

        /** Also lengthens `head` and `tail` as far as they go, so that an undone move costs no retiming. */
        boolean differs() {
            if (!isTouched) return false;
            List<Week.Job> trial = line.jobs;
            int count = trial.size(), shared = Math.min(count, size);
            head = Math.min(head, shared);
            tail = Math.min(tail, shared - head);
            while (head + tail < shared && trial.get(head) == jobs[head]) head++;
            while (head + tail < shared && trial.get(count - 1 - tail) == jobs[size - 1 - tail]) tail++;
            if (count != size || head + tail < count) return true;
            markUnchanged();
            return false;
        }

        void commit() {
            if (!differs()) return;
            size = line.jobs.size();
            for (int i = head; i < size; i++) {
                Week.Job job = jobs[i] = line.jobs.get(i);
                job.line = line.id;
                job.position = i;
                states[i + 1].set(states[i]).add(machine, job);
            }
            markUnchanged();
        }

        private void markUnchanged() {
            head = tail = jobs.length;
            isTouched = false;
        }
    }

    static Timed[] lines; // Timefold makes the scorer and the moves itself, so they meet here
    private final Week.State state = new Week.State();

    static void commit() {
        for (Timed timed : lines) timed.commit();
    }

    public void resetWorkingSolution(Plan plan) {
        lines = plan.lines.stream().map(Timed::new).toArray(Timed[]::new);
        commit();
    }

    public void afterListVariableChanged(Object entity, String variable, int from, int to) {
        Plan.Line line = (Plan.Line) entity;
        Timed timed = lines[line.id];
        timed.isTouched = true;
        timed.head = Math.min(timed.head, from);
        timed.tail = Math.min(timed.tail, line.jobs.size() - to);
    }

    public HardSoftLongScore calculateScore() {
        long broken = 0, cost = 0;
        for (Timed timed : lines) {
            broken += timed.states[timed.size].broken;
            cost += timed.states[timed.size].cost;
            if (!timed.differs()) continue;
            List<Week.Job> trial = timed.line.jobs;
            state.set(timed.states[timed.head]);
            for (int i = timed.head, end = trial.size() - timed.tail; i < end; i++) state.add(timed.machine, trial.get(i));
            int next = timed.size - timed.tail;
            while (next < timed.size && !state.continuesLike(timed.states[next])) state.add(timed.machine, timed.jobs[next++]);
            broken += state.broken - timed.states[next].broken;
            cost += state.cost - timed.states[next].cost;
        }
        return HardSoftLongScore.of(-broken, -cost);
    }

    public void beforeEntityAdded(Object entity) {}

    public void afterEntityAdded(Object entity) {}

    public void beforeEntityRemoved(Object entity) {}

    public void afterEntityRemoved(Object entity) {}

    public void beforeVariableChanged(Object entity, String variable) {}

    public void afterVariableChanged(Object entity, String variable) {}
}
