import ai.timefold.solver.core.api.solver.SolverFactory;
import ai.timefold.solver.core.config.localsearch.LocalSearchPhaseConfig;
import ai.timefold.solver.core.config.localsearch.decider.acceptor.LocalSearchAcceptorConfig;
import ai.timefold.solver.core.config.solver.SolverConfig;
import ai.timefold.solver.core.config.solver.termination.TerminationConfig;
import ai.timefold.solver.core.impl.phase.event.PhaseLifecycleListenerAdapter;
import ai.timefold.solver.core.impl.phase.scope.AbstractStepScope;
import ai.timefold.solver.core.impl.solver.DefaultSolver;
import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Scanner;
import org.slf4j.LoggerFactory;

/**
 * `Search FILE SEED WARM_UP_SECONDS` warms the JVM up, prints "ready", and waits for its time limit on standard input.
 * Then it prints the best plan of each stage as JSON: the seconds so far, and the job numbers of each line.
 */
public class Search {
    // The best temperature differs much between weeks, so two short stages find the cost per job that sizes it.
    private static final double[] STAGE_ENDS = {0.05, 0.2, 1};
    private static final double HEAT = 3; // the first temperature, in costs per job
    private static final String CONFIG = """
            <solver xmlns="https://timefold.ai/xsd/solver">
              <environmentMode>NO_ASSERT</environmentMode>
              <solutionClass>Plan</solutionClass>
              <entityClass>Plan$Line</entityClass>
              <scoreDirectorFactory>
                <incrementalScoreCalculatorClass>Scorer</incrementalScoreCalculatorClass>
              </scoreDirectorFactory>
              <localSearch>
                <moveIteratorFactory><moveIteratorFactoryClass>NearMoves</moveIteratorFactoryClass></moveIteratorFactory>
                <forager><acceptedCountLimit>1</acceptedCountLimit></forager>
              </localSearch>
            </solver>""";

    public static void main(String[] arguments) throws IOException {
        ((Logger) LoggerFactory.getLogger("ROOT")).setLevel(Level.OFF);
        try (var lines = Files.lines(Path.of(arguments[0]))) {
            Week.read(lines.mapToInt(Integer::parseInt).iterator()::nextInt);
        }
        SolverConfig config = SolverConfig.createFromXmlReader(new StringReader(CONFIG));
        config.setRandomSeed(Long.parseLong(arguments[1]));
        solve(config, Double.parseDouble(arguments[2]));
        System.out.println("ready");
        System.out.print(solve(config, Double.parseDouble(new Scanner(System.in).next())));
    }

    private static String solve(SolverConfig config, double seconds) {
        long started = System.nanoTime();
        StringBuilder found = new StringBuilder();
        Plan plan = Plan.dispatched();
        for (double end : STAGE_ENDS) {
            plan = improve(config, plan, end * seconds - (System.nanoTime() - started) / 1e9);
            var order = plan.lines.stream().map(line -> line.jobs.stream().map(job -> job.id).toList()).toList();
            found.append("[" + (System.nanoTime() - started) / 1e9 + ", " + order + "]\n");
        }
        return found.toString();
    }

    /** Late acceptance for the first plan, which has no score yet, and simulated annealing after that. */
    private static Plan improve(SolverConfig config, Plan plan, double seconds) {
        var acceptor = new LocalSearchAcceptorConfig();
        if (plan.score == null) {
            acceptor.setLateAcceptanceSize(10);
        } else {
            long temperature = Math.max(Week.scale, Math.round(-HEAT * plan.score.softScore() / Week.jobs.length));
            acceptor.setSimulatedAnnealingStartingTemperature("0hard/" + temperature + "soft");
        }
        ((LocalSearchPhaseConfig) config.getPhaseConfigList().get(0)).setAcceptorConfig(acceptor);
        config.setTerminationConfig(new TerminationConfig().withMillisecondsSpentLimit(Math.max(1, (long) (1e3 * seconds))));
        var solver = (DefaultSolver<Plan>) SolverFactory.<Plan>create(config).buildSolver();
        solver.addPhaseLifecycleListener(new PhaseLifecycleListenerAdapter<Plan>() {
            public void stepEnded(AbstractStepScope<Plan> step) {
                Scorer.commit();
            }
        });
        Plan best = solver.solve(plan);
        if (!best.score.equals(best.scoreFromScratch())) throw new IllegalStateException("the incremental score is wrong");
        return best;
    }
}
