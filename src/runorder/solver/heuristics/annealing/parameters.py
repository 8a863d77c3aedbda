"""The annealing's tuning constants. Those that are compiled into kernels are at the top of the kernels' modules."""

# Temperatures, as fractions of `PenaltyWeights.temperature_unit`, which is about a job's length.
HOT, WARM, COOL, COLD = 0.045, 0.02, 0.0042, 0.0007
SETUP_BIAS = 0.4  # the extra price of setup time before the last stage of a run

# The memetic algorithm.
MAX_POPULATION_JOBS = 500  # with more jobs a population takes too long to build, so windows are searched instead
FIRST_SWEEPS = (6, 20, 70)  # the lengths of the short first runs, which give a good plan early
MEMBER_SWEEPS, CHILD_SWEEPS = 250, 30  # the length of a run for a new member and for a child
MEMBER_LOG_TEMPERATURES = (-0.5, 3.5)  # a new member starts at HOT * exp(x), with x uniform in this range
CHILD_SIZES = (15, 80)  # the range of the number of positions that are annealed around the cut
CROSSOVER_RATE = 0.5  # the other children start as a copy of one parent
LATER_LEVEL_RATE, FINAL_LATER_LEVEL_RATE = 0.03, 0.3  # how often a run optimises a less important level
FINAL_PHASE = 0.95  # the fraction of the budget after which the second of those rates applies

# The search by windows.
WINDOW_SIZES = (80, 160, 320)
FIRST_WINDOW_SWEEPS, WINDOW_SWEEP_GROWTH = 3.0, 1.4  # sweeps per window in the first pass, and their factor per pass
JOBS_PER_SWEEP = 1000  # windows are widened if the sequence has more jobs than this for each of their sweeps
REHEAT_SWEEPS = 50  # only a window with more sweeps than this may start at a higher temperature
MISSED_DEADLINE_RATE = 0.7  # how often a window is placed at a missed deadline, while there is one
FIRST_LEVEL_RATE = 0.9  # how often a window optimises the first unproven level instead of the last

# One run.
RUN_BUDGET_SHARE = 0.9  # the most that a run may use of the remaining budget
LOOKAHEAD = 5  # the jobs after a move that are timed exactly, before the last stage
TADC_LOOKAHEAD_FACTOR = 4  # the lookahead is this many times longer with tadc
BEYOND_WINDOW = 8  # the jobs after a window that are timed exactly
SCANS = 6  # neighbourhood scans per sweep at a position with the mean marginal cost of time
SCAN_EXPONENT = 0.7  # the number of scans grows with this power of the marginal cost
PROFILE_EVERY = 6  # kernel calls between two updates of the temperature profile
PROFILE_SMOOTHING = 0.3  # the weight of the newest value in the profile's moving average
PROFILE_REACH = 8  # a position's slope counts as at least that of the position this much later
POSITIONS_PER_CALL = 150  # a kernel call sweeps about this many positions or more, to amortise its overhead
CALL_TICKS = 60_000  # that overhead
PROFILE_TICKS = 100  # the work per job of updating the profile
PLACEMENT_WIDTH, NARROW_PLACEMENT_WIDTH = 12, 6  # labels per position in the dynamic program that places stops
NARROW_PLACEMENT_ABOVE = 2000  # the number of jobs above which the narrow width is used

# Penalty weights.
DELAYED_JOBS = 5  # the number of jobs that a delay is assumed to affect in any case
LOWER_LEVEL_WEIGHT = 0.02  # the weight of a tie-breaking level, relative to the level before it
INITIAL_PENALTY, MIN_PENALTY, MAX_PENALTY = 8.0, 0.02, 1e6
PENALTY_STEP = 1.35  # the base of the multiplicative update
VIOLATION_RATE = 0.1  # the target fraction of the time for which a constraint is violated
EXTRA_VIOLATION_RATE = 0.65  # added at the start of a stage that allows violations, and falling to 0 by its end
COMPLETION_MOVE_SCALE = 0.3  # scales the temperature if total completion time is the only metric
SMALL_MOVE_SCALE = 0.1  # scales the temperature and the setup bias if only tadc and maximum lateness count

# The instance data.
PACKING_LOSS = 1.1  # cleanings are this many times more frequent than the total dirt alone requires
DUE_DATE_SMOOTHING = 2  # the width of the ramp that replaces the step in slope at a due date, in mean job lengths
