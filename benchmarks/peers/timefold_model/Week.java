import java.util.Arrays;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;

/** The problem, read from the numbers of `LineData.numbers`. A line's working time counts only the time that it is up. */
final class Week {
    static final class Job {
        int id, family, weight, due;
        int[] able;
        int line, position; // as of the last step
    }

    static final class Machine {
        int family;
        int[] clock;
        int[] length, release, dirt; // by job; a length of -1 means that it can't run here

        /** When so much working time has passed. There is no downtime beyond the table. */
        int real(int time) {
            int last = clock.length - 1;
            return time <= last ? clock[time] : clock[last] + time - last;
        }
    }

    /** A line after some of its jobs. */
    static final class State {
        int time, dirt, family, broken;
        long cost;

        State set(State other) {
            time = other.time;
            dirt = other.dirt;
            family = other.family;
            broken = other.broken;
            cost = other.cost;
            return this;
        }

        /** The timing rule. A line is cleaned when it must be, or when it would wait anyway. */
        State add(Machine machine, Job job) {
            int setup = setups[family][job.family], length = machine.length[job.id], release = machine.release[job.id];
            if (setup < 0) {
                broken++;
                setup = 0;
            }
            if (length < 0) {
                broken += 3; // more than the two forbidden changeovers that it could avoid
                length = 0;
            }
            time += setup;
            dirt += machine.dirt[job.id];
            family = job.family;
            if (dirt > dirtLimit || time + cleaning <= release) {
                time += cleaning;
                dirt = machine.dirt[job.id];
            }
            time = Math.max(time, release) + length;
            cost += (long) job.weight * Math.max(0, machine.real(time) - job.due);
            return this;
        }

        boolean continuesLike(State other) {
            return time == other.time && dirt == other.dirt && family == other.family;
        }
    }

    static Job[] jobs;
    static Machine[] machines;
    static int[][] setups; // -1 is forbidden
    static int scale, dirtLimit, cleaning;

    static State start(int line) {
        State state = new State();
        state.family = machines[line].family;
        return state;
    }

    static void read(IntSupplier in) {
        jobs = new Job[in.getAsInt()];
        machines = new Machine[in.getAsInt()];
        setups = new int[in.getAsInt()][];
        scale = in.getAsInt();
        dirtLimit = in.getAsInt();
        cleaning = in.getAsInt();
        for (int id = 0; id < jobs.length; id++) {
            Job job = jobs[id] = new Job();
            job.id = id;
            job.family = in.getAsInt();
            job.weight = in.getAsInt();
            job.due = in.getAsInt();
        }
        Arrays.setAll(setups, family -> row(in, setups.length));
        for (int line = 0; line < machines.length; line++) {
            Machine machine = machines[line] = new Machine();
            machine.family = in.getAsInt();
            machine.clock = row(in, in.getAsInt());
            machine.length = row(in, jobs.length);
            machine.release = row(in, jobs.length);
            machine.dirt = row(in, jobs.length);
        }
        for (Job job : jobs) {
            job.able = IntStream.range(0, machines.length).filter(line -> machines[line].length[job.id] >= 0).toArray();
        }
    }

    private static int[] row(IntSupplier in, int count) {
        int[] row = new int[count];
        Arrays.setAll(row, index -> in.getAsInt());
        return row;
    }
}
