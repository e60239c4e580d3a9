"""Every number that was chosen by judgement and on which a verdict depends, with its reason.

docs/method.md says how they work together. Numbers that only set the size of a grid or a block of
memory, or that follow from mathematics, stand beside their code.
"""

# The record
OFF_LEVEL = 0.2  # of the highest level: a load does not change it this much, but a stop does
LEAST_RUNNING_SHARE = 0.25  # a shorter loud stretch may be a burst of noise, not the machine's run
FEWEST_LEVELS = 8  # distinct values: fewer are the converter's own noise
FEWEST_CLIPPED = 5  # samples at one extreme: fewer are there by chance
HEAVY_CLIPPING = 0.05  # of the samples: less leaves most impacts whole
LEAST_BANDWIDTH = 2500.0  # Hz: housings ring from about 2 kHz up
STOP_BAND = 0.005  # of the highest level of the spectrum: less is what a filter lets through
REPEATED_SHARE = 0.25  # of the samples equal to those one buffer before: no vibration does that
FEWEST_PERIODS = 10  # of a fault: fewer cannot be told from a slow change of level
ENOUGH_PERIODS = 20  # to rule it out: with fewer, a line is over 5% wide, and noise outweighs it
SLOWEST_SHARE = 1 / 3  # of the usual speed: slower turns outlast the frames that they are given
LEVEL_TURNS = 8  # over which the level is evened out when the speed changes

# The envelope spectra
WINDOWS_PER_PERIOD = 6  # of the fastest fault: short enough to set each impact apart
SAME_WINDOW = 2.5  # faults within this ratio of frequencies share a map
SEGMENT_PERIODS = 1024  # over more, no real machine keeps its phase
TONE_REACH = 3.0  # robust deviations: no sum of a few tones goes beyond
LEAST_PEAK_SCORE = 4.7  # normal deviations: noise gives one such peak in ten records
PEAK_ERROR = 0.05  # of the resolution: what interpolation and neighbours leave, even without noise
MAIN_LOBE = 1.25  # half the width of a line, with a margin, in units of the resolution
# With no fault given, the windows suit a motor's bearing, and rhythms this many times slower.
USUAL_ORDER = 6.0
USUAL_FREQUENCY = 160.0  # Hz, if the speed is unknown too
SLOWER_RHYTHMS = (1, 5, 25)

# The shaft's speed
WANDER = 0.002  # of a line's frequency, on a machine that counts as steady
TRACKED_TOLERANCE = 0.01  # how far a Speed from pulses or from the vibration may be off
HIGHEST_ORDER = 13  # of the shaft's lines sought in the waveform: three harmonics of 4× fit below
WAVEFORM_ORDERS = 8  # of the shaft that vote in the waveform: higher ones lie among other tones
ENVELOPE_ORDERS = 2  # that vote in the envelope: higher ones lie among the faults' lines
AGREEMENT = 1.5  # standard errors within which two lines give the same speed
LEAST_SUPPORT = 1.3  # for a measured speed: one clear line at 1×, or a few faint ones
MAINS_WEIGHT = 0.3  # of the vote of a line that may be the supply's
FIT_WEIGHT = 12.0  # the support that comes of explaining every line of the envelope
WRONG_MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 2, 3, 4)  # what a miscount of pulses does to a speed
SLOW_SHAFT = 2.5  # Hz: a lower speed may be a usual one in Hz, that was given as rpm

# A change of speed, from part to part of a record
PART_PERIODS = 70  # of the fastest fault in each part, which then resolves a change of 1.5%
SHORTEST_PART = 30  # periods: a shorter part shows no line clearly
UNSTEADY = 0.02  # a greater change smears a fault's lines beyond their slip
CLEAR_LINE = 7.0  # times the background: noise gets there in one bin of a thousand
FAINT_LINE = 2.0  # enough for a line that another part has shown clearly
LEAST_ENERGY = 1.5  # of the clear lines of a part: about one, of 15 times the background
LEAST_MATCH = 0.7  # between two neighbouring parts, as a cosine
LEAST_GAIN = 0.2  # in the match between two parts, from shifting one
FAR_GAIN = 0.2  # more, for the farthest shift: a comb also fits itself at a ratio of harmonics
MOVED_PAIRS = 0.25  # of all pairs of parts must show the change, since one pair may by chance

# The families of lines
FEW_HARMONICS = 3  # a smooth modulation has no more
MANY_HARMONICS = 9  # sharp impacts have this many before their slip smears them
SIDEBANDS = 4  # to either side of a harmonic: a narrow load zone gives as many
# Impacts put no more into a harmonic or sideband than into their fundamental. What exceeds it by
# this ratio, and by this many deviations of the noise, belongs to another source.
CAP_RATIO = 2.0
CAP_NOISE = 4.0
STATIC_SIDEBANDS = 0.3  # their weight for a fault that stays put, which only unbalance modulates
RACE_SPREAD = 0.003  # of its frequency: how far a race's harmonic may lie from its place
LEAST_HEIGHT = 0.003  # of a peak that could start a strong family
LEAST_EXPLAINED = 0.012  # by an unknown family: a fainter one could not reach any limit
LEAST_SIZE = 0.2  # of its limit: a fainter fault reaches no threshold, even a baseline's
TIE_SPREAD = 0.005  # of their frequency, for all faults' harmonics when they compete
SLIP_PENALTY = 5.0  # of two faults that explain the same lines, each 1% of slip costs 5%
KNOWN_SOURCE_ODDS = 1.5  # an unknown source must explain this much more to be preferred
MOST_UNKNOWN = 8  # rhythms that are listed
FARTHEST_SLIP = 0.06  # an unloaded outer race has been seen to slip by 5%

# The known sources
COMB_WIDTH = 0.025  # of a harmonic's frequency: how far a wandering speed can spread it
COMB_SHARE_OF_LINE = 0.65  # a line is a comb's if the comb predicts this much of it
MAINS = (50.0, 60.0)  # Hz, unless the machine names its own
POLES = (2, 4, 6, 8)  # of an induction motor, whose hum lies just above that order
MOTOR_SLIP = 0.05  # the most by which such a motor lags its field
HUM_OVERTONES = 0.11  # of a reading: a hum is nearly a sine, and impacts have more in overtones
CLICK_SAMPLES = 3  # a click of the logger is no longer, while an impact rings
CLICK_RINGING = 0.2  # of a click's size: the most that any other sample of its period may show

# The share of the false-alarm rate that each test gets. Those of the combs and the bursts are
# small, since their models of the noise have too short a tail where impulses ring in one resonance.
AVERAGE_SHARE = 0.6
COMB_SHARE = 0.03  # in either view
BURST_SHARE = 0.01
# Medians and quantiles miss the long tail of the noise that all rows share. Its variance is about
# twice what they show, and it adds this fraction of its deviation to the mean.
UNSEEN_VARIANCE = 2.0
UNSEEN_MEAN = 0.15
# Lines with a smaller p-value raise the noise that is fitted to their own band.
BEYOND_DOUBT = 1e-30

# The synchronous average
AVERAGE_SHORTENING = 4  # of the window, which is then about as long as the ringing
AVERAGE_CEILING = 6.0  # times a row's mean power: the most that one frame, and so a knock, counts
AVERAGE_LARGEST = 3.0  # deviations: the most that one harmonic, and so another's line, counts
AVERAGE_HARMONICS = (4, 8, 16, 32)  # that are tried: the more the impacts slip, the fewer add up

# Bursts
BURST_CLIPPED_SHARE = 0.01  # of the envelope: a few huge knocks must not outweigh many impacts
BURST_LINE_CAP = 6.0  # times the local median of a spectrum: noise exceeds it in one bin of 64
BURST_HARMONICS = 4  # humps: a ball's impacts are too uneven to give more
BURST_LEAD = 1.5  # over the correlation at other lags, which noise and other rhythms raise too
BURST_TOLERANCE = 0.03  # beyond the slip: a few impacts in a row give their period no better

# The limits: the most that sound bearings show in each reading
LIMITS = {"robust": 0.017, "tone_free": 0.013, "bursts": 0.085}
SHARP_WEIGHT = 0.75  # puts the broad and the sharp reading of sound bearings on one level
CAGE_FACTOR = 4.0  # on the limits: no cage is even, and each turn of it shows
SLOW_FACTOR = 1.4  # for an unknown rhythm slower than the shaft, as belts and idlers have
BY_PRODUCTS = 0.1  # two rhythms put up to this share of their strength on sums and differences

# A beat between tones, or impacts?
CORROBORATION = 0.33  # of the tone-free limit: impacts reach that, by two standard errors
REGULAR_FACTOR = 1.15  # on the robust limit, for impacts so regular that they are tones themselves
REGULAR_BALL_FACTOR = 1.5  # the same for a ball, which slips the most
SWAMPED = 0.25  # of the tone-free reading is left, once impulses hold half the power

# Dilution by impulsive noise. Each small impulse that shows stands for many that hide in the
# signal, while huge ones come alone. With r small impulses per block of samples, the robust reading
# keeps about 1 / (1 + DILUTION_GAIN · r)² of its value.
IMPULSE_SIZES = (4.0, 8.0, 16.0)  # robust deviations: the edges of small and of medium impulses
SMALL_PER_MEDIUM = 4.0  # a heavy tail has no more; the rest are the machine's own impacts
IMPULSE_BLOCK = 16  # samples: the shortest window
DILUTION_GAIN = 12.0
LEAST_DILUTION = 0.75  # in place of that square, for the machines that lose the least
KNOCK_DILUTION = 0.75  # what knocks may leave of a reading, by the frames that they occupy
CLEAR_OF_NOISE = 4.0  # standard errors: no dilution takes a limit below what noise can show

# A chipped tooth or a loose part can fill the tone-free view with knocks of its own. They mask a
# fault that only this view would show, and a rattle among them looks like a ball's bursts.
MASKING_SHARE = 0.04  # of that view's variance on the known sources' lines: unbalance puts less
MASKED_FAULT = 0.4  # of the robust limit: what such a fault still reaches

# Against a baseline. Smaller rises, as a factor and as a step, come and go with load and heat.
LEAST_FACTOR = 1.5
# The steps are shares of the limits. The robust reading gives the early warning, while the others
# scatter with every chance knock.
LEAST_STEPS = {"robust": 0.2, "tone_free": 0.5, "bursts": 0.5}
# Until the baseline shows its own scatter, assume this fraction of its mean, on top of the
# measurement's error; the assumption weighs as much as this many records.
ASSUMED_SCATTER = 0.2
ASSUMED_RECORDS = 8
FAR_ABOVE = 1.5  # times the other records' limit: a rough machine's own scatter stays below
OTHER_RATE = 0.01  # a baseline whose sampling rate differs by more covers another band
OTHER_SPEED = 0.1  # a baseline whose speed differs by more is another operating point
AT_REST = 0.1  # of the RMS of the same machine when it runs

# The speed search
SEARCH_LEAST_SAMPLES = 256  # fewer leave too few frames for a spectrum and its background
SEARCH_LEAST_TURNS = 8  # with fewer, a line is over an eighth of its frequency wide
SEARCH_SEGMENT_TURNS = 64  # at most: finer lines would be lost to the wander of a real speed
SEARCH_SEGMENTS = 64  # spread over the record: more take time, and add nothing
SEARCH_IMPULSE_LIMIT = 3.0  # robust deviations, as in a diagnosis by default
SEARCH_GAIN = 3.0  # the most that averaging may raise a tone: more shows the background's ripple
LINE_THRESHOLD = 2.0  # times the background: a line's height starts to grow here
SHAFT_HARMONICS = 8  # in the waveform: looseness and misalignment raise about so many
FAULT_HARMONICS = 4  # in the envelope: slip smears higher ones
OTHER_HARMONICS = 2  # of every other kind of line
UNKNOWN_FAULT_ORDER = 5.0  # sets the window when no bearing is given: a usual inner race
HARMONIC_FADING = 0.25  # weights fall as order to this power, or half the speed would fit as well
SIDEBAND_WEIGHT = 0.4  # they are twice as many as their harmonics, and more often there by chance
NO_SIDEBAND_COST = 0.35  # of its score, for a fault that passes the load zone and yet has none
CLEAR_SIDEBANDS = 3.0  # their summed height at which that cost ends: about two clear lines
SEARCH_SLIP = 0.015  # how far a fault's lines may lie from where the shaft's put them
SEARCH_SLIP_COST = 3.0  # of a full slip, so that lines which fit either way are read without one
MAINS_DRIFT = 0.002  # of its frequency: a public grid keeps within this
SEARCH_MARGIN = 1.5  # speeds up to this factor outside the range are scored, in case it is wrong
DISTINCT_SPEEDS = 0.04  # speeds that lie closer are one and the same, given slip
LEAST_SPEED_SCORE = 8.5  # noise reaches about 6
LEAST_SHAFT_SCORE = 3.0  # to move the speed from where a clear fault puts it: noise gives less
LEAST_SPEED_LEAD = 2.5  # over the runner-up: about one clear line
LEAST_RELATIVE_LEAD = 0.08  # the same as a share of the score, whose error grows with its lines
SPEEDS_PER_TRIAL = 0.02  # the span of speeds that one test of a fault allows for by itself
# A track is found in passes. Each has the turns in a frame, the relative step between speeds, and
# the number of accelerations on either side of none.
FIRST_PASSES = ((12, 0.0025, 9), (6, 0.005, 8))  # for weak lines, and for changes of 4% a turn
SECOND_PASS, SECOND_RANGE = (12, 0.001, 8), 1.03  # the first pass errs by less than this factor
LAST_PASS, LAST_RANGE = (24, 0.0005, 4), 1.015  # and the second by less than this
HOPS_PER_FRAME = 3  # so that Hann frames weigh all times alike
BEND_COST = 0.15  # of each squared step in acceleration: a clear line pays for the largest
SKID_COST = 0.6  # the same for a speed that departs from its acceleration, which is less natural
MOST_BEND, MOST_SKID = 3, 2  # in steps from frame to frame: larger ones would never pay
TRACK_BACKGROUND_BINS = 24  # under one median: six times the width of a line
LEAST_TRACK_SCORE = 10.5  # a track through noise reaches about 8
TRACKS_PER_TURN = 0.03  # the logarithm of the number of independent tracks grows by this
