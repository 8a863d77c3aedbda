"""The search's parameters. Temperatures are fractions of `Weights.temperature_units`. Lengths are in moves a job."""

from dataclasses import dataclass, field
from typing import NamedTuple

from runorder.engine.references import by_reference


@by_reference
class Ruin(NamedTuple):
    """The sizes of a rebuild in positions, its chances in percent, and its prices."""

    fewest_strings: int = 3
    most_strings: int = 8
    longest_string: int = 3
    spare_lines: int = 1  # more draws of a line, which may take jobs but loses none
    most_lines: int = 8
    reach: int = 7  # of a string from the first one's time
    related: int = 20  # a string is around a job of the same family as one that is removed
    with_blocks: int = 60  # the rebuilds in which neighbours of one family may stay together
    joining: int = 70  # and then do
    before: int = 9  # a window begins so far before that time
    after: int = 15
    margin: int = 7
    disorder: float = 0.8  # in job lengths: the mean noise on the dates, in whose order the jobs are inserted
    time_price: float = 0.27  # of a unit of busy time in an insertion
    slope_price: float = 0.25  # more, as a share of the marginal cost of time before the ruin
    optimism: float = 0.9  # on that cost in the estimate of an insertion
    patience: float = 3.0  # in job lengths: no place is tried where the job alone is late by so much more
    foresight: float = 0.5  # the share of their gain that the jobs not yet inserted are assumed to cost


@dataclass(frozen=True)
class MoveMix:
    """How often each kind of move, block and target is drawn. Shares are from 0 to 1, and the others are positions."""

    beside: float = 0.42  # a related job, rather than at the same time
    swap: float = 0.5
    rebuild: float = 0.03
    lesser_rebuild: float = 0.25  # the factor on that for one line, and for jobs without batches
    relink: float = 0.03
    skip: float = 0.15
    decision: float = 0.003
    activity: float = 0.002
    batch: float = 0.3  # of the blocks
    half_batch: float = 0.7  # of those: only from the job on, or up to it
    block: float = 0.12  # of the others: several jobs
    longest_block: float = 8
    far: float = 0.03
    own_line: float = 0.05
    reach: float = 24
    relative_reach: float = 16
    other_family: float = 0.05
    snap: float = 0.6
    rival: float = 0.8
    unscreened: float = 0.003
    ruin: Ruin = field(default_factory=Ruin)


@dataclass(frozen=True)
class Parameters:
    mix: MoveMix = field(default_factory=MoveMix)

    # Judging a move.
    bias: float = 0.3  # the price of a job's length of busy time, in temperatures; it guides on a plateau
    heat: float = 0.2  # how much the marginal cost of time at a job adds to the temperature
    gain_factor: float = 1.1  # on the marginal cost in an estimate, since a gain may save a night or a cleaning
    delay_factor: float = 1.0
    late_gain_factor: float = 1.5  # the same while the rest of a line is timed
    late_delay_factor: float = 0.9
    eagerness: float = 0.001  # see `Prices`

    # A run. It ends with a quench, which keeps strictly to the order of the objective's levels.
    cold: float = 0.002
    quench: float = 0.09  # its share of the run
    tie_weight: float = 0.02  # of a later level before the quench, and in it
    strict_tie_weight: float = 1e-4
    strictness: float = 4.0  # the factor on penalties in it

    # An epoch.
    first_epoch: float = 1e5  # its ticks for each pair of jobs
    growth: float = 5.0
    members: float = 0.45  # a factor on the size that its length and the number of jobs give
    most_members: int = 80
    founding: float = 0.19  # the share of an epoch that founds 50 members; a quarter as many get twice that
    hot: float = 0.36  # a founder cools from this to the next
    founder_cool: float = 0.035
    founder_spread: float = 0.5  # of the logarithm of a factor on both
    smooth: float = 0.65  # the share of its run that is on the smoothed problem
    ramp: float = 2.0  # in job lengths: the working time over which a night passes there
    melting: float = 1000.0  # a shorter run than this starts cooler
    distance: float = 0.28  # the share of the jobs in which members should differ at first
    converged: float = 0.9  # the progress at which that has fallen to 0
    apart: float = 4.0  # in job lengths: a job that ends further from its other end differs
    floor: float = 0.1  # the attention that a job gets if time costs nothing there, against the mean

    # A child.
    warm: float = 0.085  # it cools from about this to the next
    cool: float = 0.025
    late_heat: float = 0.35  # the factor on that at the end of an epoch
    spread: float = 0.7  # of the logarithm of its temperature
    wild: float = 0.1  # the share of the children for which that is four times as wide
    smooth_children: float = 0.15  # the share of them that start on the smoothed problem
    length: float = 250.0
    full_epoch: float = 500_000  # the length of an epoch below which children are shorter, down to this share
    least_length: float = 0.15
    width: float = 36.0  # the mean number of jobs that it anneals
    polish: float = 5.0  # the length of its last stage, on all jobs
    by_time: float = 0.42  # the shares of the crossovers; the other children are reheated copies
    by_lines: float = 0.33
    by_families: float = 0.1
    reheat: float = 1.8
    second_line: float = 0.2  # how often a crossover by lines takes two
    reach: float = 3.0  # times as many jobs as are in focus may move
    margin: int = 12  # the jobs after a window that are timed
    later_levels: float = 0.02  # the share of the children that work on a later level
    last_stretch: float = 0.96  # of an epoch; from there on, half do

    # A schedule that is too long for a population. The first two grow with the root of the number of lines.
    longest_line: int = 500  # jobs
    window_width: float = 60.0
    sweep: float = 15.0  # the least moves of a sweep, for each job of the whole schedule
    first_window_length: float = 40.0
    window_growth: float = 1.5  # from one pass over the schedule to the next
    longest_window: float = 2000.0
    descent: float = 0.3  # the length of a descent on all jobs, against that of a sweep
    descent_mix: MoveMix = field(default_factory=lambda: MoveMix(far=0.5, rebuild=0.002, rival=0.3))
    firmness: float = 1e5  # the factor on its penalties: one broken rule would spoil all its gains
    descent_share: float = 0.35  # its least share of the work
