"""The constants of the penalty weights and of the smoothed instance."""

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
