"""The numbers that were chosen by judgement, and on which a verdict depends.

docs/method.md says how they work together. Sizes of windows and grids stand beside their code.
"""

# The record
OFF_LEVEL = 0.2  # of the highest level: a load does not change it this much, but a stop does
LEAST_RUNNING_SHARE = 0.25  # a shorter loud stretch may be a burst of noise, not the machine's run
FEWEST_LEVELS = 8  # distinct values: fewer are the converter's own noise
HEAVY_CLIPPING = 0.05  # of the samples
LOWEST_RATE = 5000.0  # Hz: housings ring from about 2 kHz up
FEWEST_PERIODS = 10  # of a fault: fewer cannot be told from a slow change of level
ENOUGH_PERIODS = 20  # to rule it out: with fewer, a line is over 5% wide, and noise outweighs it
SLOWEST_SHARE = 1 / 3  # of the usual speed: slower turns outlast the frames that they are given
LEVEL_TURNS = 8  # over which the level is evened out when the speed changes

# The spectra
WINDOWS_PER_PERIOD = 6  # of the fastest fault: short enough to set each impact apart
SAME_WINDOW = 2.5  # faults within this ratio of frequencies share a map
SEGMENT_PERIODS = 1024  # over more, no real machine keeps its phase
TONE_REACH = 3.0  # robust deviations: no sum of a few tones goes beyond
LEAST_PEAK_SCORE = 4.7  # normal deviations: noise gives one such peak in ten records
PEAK_ERROR = 0.05  # of the resolution: what interpolation and neighbours leave, even without noise

# The shaft's speed
WANDER = 0.002  # of a line's frequency, on a machine that counts as steady
TRACKED_TOLERANCE = 0.01  # how far a Speed may be off
MAINS = (50.0, 60.0)  # Hz, unless the machine names its own
LEAST_SUPPORT = 1.3  # for a measured speed: one clear line at 1×, or a few faint ones
MAINS_WEIGHT = 0.3  # of the vote of a line that may be the supply's
FIT_WEIGHT = 12.0  # the support that comes of explaining every line of the envelope

# A change of speed, from part to part of a record
UNSTEADY = 0.02  # a greater one smears a fault's lines beyond their slip
CLEAR_LINE = 7.0  # times the background: noise gets there in one bin of a thousand
FAINT_LINE = 2.0  # enough for a line that another part has shown clearly
LEAST_ENERGY = 1.5  # of the clear lines of a part: about one, of 15 times the background
LEAST_MATCH = 0.7  # between two neighbouring parts, as a cosine
LEAST_GAIN = 0.2  # in the match between two parts, from shifting one
FAR_GAIN = 0.2  # more, for the farthest shift: a comb also fits itself at a ratio of harmonics

# The families of lines
FEW_HARMONICS = 3
MANY_HARMONICS = 9
# Impacts put no more into a harmonic or sideband than into their fundamental. What exceeds it by
# this ratio, and by this many deviations of the noise, belongs to another source.
CAP_RATIO = 2.0
CAP_NOISE = 4.0
STATIC_SIDEBANDS = 0.3  # their weight for a fault that stays put, which only unbalance modulates
LEAST_HEIGHT = 0.003  # of a peak that could start a strong family
KNOWN_SOURCE_ODDS = 1.5  # an unknown source must explain this much more to be preferred
HUM_ODDS = 1.8  # the mains are everywhere, and so likelier still than a fault on their line

# The share of the false-alarm rate that each test gets. The combs' are small, since their model of
# the noise has too short a tail where impulses ring in one resonance.
FOLD_SHARE = 0.6
COMB_SHARE = 0.03  # in either view

# The levels
SHARP_WEIGHT = 0.75  # puts the broad and the sharp reading of sound bearings on one level
ROBUST_LIMIT = 0.017
TONE_FREE_LIMIT = 0.013
BLIND = 0.25  # of the tone-free reading is left, once impulses hold half the power
CORROBORATION = 0.4  # of its limit: the least tone-free reading of lines that are no beat of tones
REGULAR_FACTOR = 1.15  # on the robust limit, for impacts so regular that they are tones themselves
REGULAR_BALL_FACTOR = 1.5  # the same for a ball, which slips the most
GREY_ZONE = 0.75  # of the robust threshold: where the other view cannot clear a fault
CAGE_FACTOR = 4.0  # on both limits: no cage is even, and each turn of it shows
SLOW_FACTOR = 1.4  # for an unknown rhythm slower than the shaft, as belts and idlers have
BY_PRODUCTS = 0.1  # a fault puts up to this share of its strength on unrelated frequencies

# Against a baseline. Smaller rises, as a factor and as a step, come and go with load and heat.
LEAST_FACTOR = 1.5
LEAST_STEP = 0.2  # of the limit without a baseline
# Until the baseline shows its own scatter, assume this fraction of its mean, on top of the
# measurement's error; the assumption weighs as much as this many records.
ASSUMED_SCATTER = 0.2
ASSUMED_RECORDS = 8
OTHER_SPEED = 0.1  # a baseline whose speed differs by more is another operating point
AT_REST = 0.1  # of the RMS of the same machine when it runs

# Bursts
BURST_CLIPPED_SHARE = (
    0.01  # of the envelope: a few huge knocks must not outweigh a train of impacts
)
BURST_LINE_CAP = 6.0  # times the local median of a spectrum: noise exceeds it in one bin of 64
BURST_HARMONICS = 4  # humps: a ball's impacts are too uneven to give more
