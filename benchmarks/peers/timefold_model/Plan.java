import ai.timefold.solver.core.api.domain.entity.PlanningEntity;
import ai.timefold.solver.core.api.domain.solution.PlanningEntityCollectionProperty;
import ai.timefold.solver.core.api.domain.solution.PlanningScore;
import ai.timefold.solver.core.api.domain.solution.PlanningSolution;
import ai.timefold.solver.core.api.domain.solution.ProblemFactCollectionProperty;
import ai.timefold.solver.core.api.domain.solution.cloner.SolutionCloner;
import ai.timefold.solver.core.api.domain.valuerange.ValueRangeProvider;
import ai.timefold.solver.core.api.domain.variable.PlanningListVariable;
import ai.timefold.solver.core.api.score.buildin.hardsoftlong.HardSoftLongScore;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** A list of jobs for each line. The hard score counts broken rules, and the soft one is the weighted tardiness. */
@PlanningSolution(solutionCloner = Plan.Cloner.class)
public class Plan {
    @PlanningEntity
    public static class Line {
        int id;
        @PlanningListVariable public List<Week.Job> jobs = new ArrayList<>();
    }

    public static class Cloner implements SolutionCloner<Plan> {
        public Plan cloneSolution(Plan original) {
            Plan clone = new Plan();
            clone.score = original.score;
            for (Line line : original.lines) clone.lines.get(line.id).jobs.addAll(line.jobs);
            return clone;
        }
    }

    @ProblemFactCollectionProperty @ValueRangeProvider public List<Week.Job> jobs = Arrays.asList(Week.jobs);
    @PlanningEntityCollectionProperty public List<Line> lines = new ArrayList<>();
    @PlanningScore public HardSoftLongScore score;

    public Plan() {
        for (int id = 0; id < Week.machines.length; id++) {
            lines.add(new Line());
            lines.get(id).id = id;
        }
    }

    /** Earliest due date first, each job onto the line where it breaks no rule and ends soonest. */
    static Plan dispatched() {
        Plan plan = new Plan();
        Week.State[] ends = new Week.State[Week.machines.length];
        Arrays.setAll(ends, Week::start);
        for (Week.Job job : plan.jobs.stream().sorted(Comparator.comparingInt(one -> one.due)).toList()) {
            int best = -1;
            long least = Long.MAX_VALUE;
            for (int line : job.able) {
                Week.State end = new Week.State().set(ends[line]).add(Week.machines[line], job);
                long rank = ((long) (end.broken - ends[line].broken) << 32) + Week.machines[line].real(end.time);
                if (rank < least) {
                    least = rank;
                    best = line;
                }
            }
            ends[best].add(Week.machines[best], job);
            plan.lines.get(best).jobs.add(job);
        }
        return plan;
    }

    HardSoftLongScore scoreFromScratch() {
        long broken = 0, cost = 0;
        for (Line line : lines) {
            Week.State state = Week.start(line.id);
            for (Week.Job job : line.jobs) state.add(Week.machines[line.id], job);
            broken += state.broken;
            cost += state.cost;
        }
        return HardSoftLongScore.of(-broken, -cost);
    }
}
