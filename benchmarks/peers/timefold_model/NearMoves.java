import ai.timefold.solver.core.api.score.director.ScoreDirector;
import ai.timefold.solver.core.impl.domain.variable.descriptor.ListVariableDescriptor;
import ai.timefold.solver.core.impl.heuristic.move.Move;
import ai.timefold.solver.core.impl.heuristic.selector.move.factory.MoveIteratorFactory;
import ai.timefold.solver.core.impl.heuristic.selector.move.generic.list.ListChangeMove;
import ai.timefold.solver.core.impl.heuristic.selector.move.generic.list.ListSwapMove;
import ai.timefold.solver.core.impl.heuristic.selector.move.generic.list.SubListChangeMove;
import ai.timefold.solver.core.impl.heuristic.selector.move.generic.list.SubListSwapMove;
import ai.timefold.solver.core.impl.score.director.InnerScoreDirector;
import java.util.Iterator;
import java.util.Random;
import java.util.SplittableRandom;

/**
 * Timefold's own four list moves, drawn near in time, on lines that can run the jobs, and mostly along runs of one
 * family. Its community edition has no nearby selection.
 */
public class NearMoves implements MoveIteratorFactory<Plan, Move<Plan>>, Iterator<Move<Plan>> {
    private static final int MOST_TRIES = 1000;

    /** The jobs of a line from `from` up to `to`. An empty one is a place between two jobs. */
    private record Span(Scorer.Timed on, int from, int to) {
        int size() {
            return to - from;
        }

        boolean canRunOn(Scorer.Timed other) {
            for (int i = from; i < to; i++) if (other.machine.length[on.jobs[i].id] < 0) return false;
            return true;
        }

        boolean meetsItsFamilyAt(Span place) {
            return place.on.states[place.from].family == on.jobs[from].family
                    || place.to < place.on.size && place.on.jobs[place.to].family == on.jobs[to - 1].family;
        }
    }

    private ListVariableDescriptor<Plan> variable;
    private SplittableRandom random;

    public void phaseStarted(ScoreDirector<Plan> director) {
        variable = ((InnerScoreDirector<Plan, ?>) director).getSolutionDescriptor().getListVariableDescriptor();
        random = null;
    }

    public long getSize(ScoreDirector<Plan> director) {
        return (long) Week.jobs.length * Week.jobs.length;
    }

    public Iterator<Move<Plan>> createOriginalMoveIterator(ScoreDirector<Plan> director) {
        throw new UnsupportedOperationException("these moves are only drawn at random");
    }

    public Iterator<Move<Plan>> createRandomMoveIterator(ScoreDirector<Plan> director, Random seeds) {
        if (random == null) random = new SplittableRandom(seeds.nextLong());
        return this;
    }

    public boolean hasNext() {
        return true;
    }

    public Move<Plan> next() {
        for (int tries = 0; tries < MOST_TRIES; tries++) {
            Move<Plan> move = draw();
            if (move != null) return move;
        }
        Week.Job job = Week.jobs[0]; // a move that does nothing lets the solver look at its clock
        Plan.Line line = Scorer.lines[job.line].line;
        return new ListChangeMove<>(variable, line, job.position, line, job.position);
    }

    private Move<Plan> draw() {
        Week.Job job = Week.jobs[random.nextInt(Week.jobs.length)];
        Scorer.Timed source = Scorer.lines[job.line], target = Scorer.lines[job.able[random.nextInt(job.able.length)]];
        Span moved = around(source, job.position);
        int reach = 2 << random.nextInt(5);
        int at = source == target ? moved.from : positionAt(target, source.machine.real(source.states[moved.from].time));
        at += random.nextInt(2 * reach + 1) - reach;
        if (at < 0 || at > target.size || !moved.canRunOn(target)) return null;

        boolean swaps = at < target.size && random.nextBoolean();
        Span place = swaps ? around(target, at) : new Span(target, at, at);
        boolean overlaps = swaps ? place.from < moved.to && moved.from < place.to : moved.from <= at && at <= moved.to;
        if (source == target && overlaps || !place.canRunOn(source)) return null;
        boolean splitsRun = isInRun(target, place.from) || isInRun(target, place.to);
        if (!moved.meetsItsFamilyAt(place) && random.nextInt(splitsRun ? 16 : 3) > 0) return null;
        return swaps ? swap(moved, place) : change(moved, place);
    }

    private Move<Plan> swap(Span a, Span b) {
        if (a.size() + b.size() == 2) return new ListSwapMove<>(variable, a.on.line, a.from, b.on.line, b.from);
        return new SubListSwapMove<>(variable, a.on.line, a.from, a.to, b.on.line, b.from, b.to, false);
    }

    private Move<Plan> change(Span moved, Span place) {
        int at = moved.on == place.on && place.from > moved.from ? place.from - moved.size() : place.from;
        if (moved.size() == 1) return new ListChangeMove<>(variable, moved.on.line, moved.from, place.on.line, at);
        boolean reverses = moved.size() < 5 && random.nextInt(8) == 0;
        return new SubListChangeMove<>(variable, moved.on.line, moved.from, moved.size(), place.on.line, at, reverses);
    }

    /** In ten draws: the job alone four times, its whole run three times, each half of that once, and a few jobs once. */
    private Span around(Scorer.Timed on, int position) {
        int draw = random.nextInt(10), from = position, to = position + 1;
        if (draw == 9) to = Math.min(on.size, to + 1 + random.nextInt(6));
        if (draw >= 4 && draw <= 7) while (isInRun(on, from)) from--;
        if (draw >= 5 && draw <= 8) while (isInRun(on, to)) to++;
        return new Span(on, from, to);
    }

    private static boolean isInRun(Scorer.Timed on, int place) {
        return place > 0 && place < on.size && on.jobs[place - 1].family == on.jobs[place].family;
    }

    private static int positionAt(Scorer.Timed on, int time) {
        int low = 0, high = on.size;
        while (low < high) {
            int middle = (low + high) / 2;
            if (on.machine.real(on.states[middle].time) < time) low = middle + 1;
            else high = middle;
        }
        return low;
    }
}
