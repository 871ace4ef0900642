//! Every constant that shapes the adaptive policy, with its reason.
//!
//! Distances are in the metric, in which an ordinary component's range is 1. Levels are readings
//! on a scale on which their spread is about 1. The *range* of a surface runs from its typical
//! level to its best. The values were set on `landscapes::Lab::random`, with seeds below 1000.

/// The normal quantile of a two-sided 90% interval.
pub(super) const Z_90: f64 = 1.644_853_626_951_472_2;

pub(super) mod space {
    /// A component whose range is under this share of the main ones' is an additive: its amount
    /// hardly displaces the others.
    pub const ADDITIVE_RANGE: f64 = 0.25;
    /// Labs choose an additive's range around its effect, so that spans fewer peaks than a blend.
    pub const ADDITIVE_WEIGHT: f64 = 0.6;
    /// So do they choose a number's range.
    pub const NUMBER_WEIGHT: f64 = 0.6;
    /// A table that gives a number fewer levels than this cannot show a peak as narrow as usual, so
    /// the number's weight falls in proportion.
    pub const ENOUGH_LEVELS: usize = 7;
    /// Two choices lie √2 times this apart, where they share a little of what is learned.
    pub const CHOICE_WEIGHT: f64 = 0.2;
    /// Bounds further apart than this factor were meant logarithmically.
    pub const LOGARITHMIC_RATIO: f64 = 30.0;
    /// Where `Geometry::LogRatios` turns from linear to logarithmic, as a share of a range.
    pub const LOG_RATIO_KNEE: f64 = 0.01;
    /// Below this weight, a component begins to count as a filler.
    pub const FILLER_WEIGHT: f64 = 0.35;
    /// This share of random points ignores the metric, in case that is wrong.
    pub const PLAIN_SHARE: f64 = 0.15;
    /// A sample that lands this many usual dosing errors, and this distance, from its request
    /// shows a place that the instrument cannot reach.
    pub const MISS_IN_ERRORS: f64 = 4.0;
    pub const LEAST_MISS: f64 = 0.02;
    /// Fewer misses than this are accidents, and more than that add nothing.
    pub const FEWEST_MISSES: usize = 12;
    pub const MOST_MISSES: usize = 500;
    /// An edge may lie anywhere between a good sample and a bad one. So a place is surely clear of it
    /// if the bad ones are this many times as far as the nearest good one, taken as at least this far.
    pub const EDGE_CLEARANCE: (f64, f64) = (9.0, 0.001);
    /// Bad samples mark a region if this share of them, beyond chance, have another as their nearest sample.
    pub const CLUSTERED: f64 = 0.3;
    /// A miss speaks for the places this near.
    pub const MISS_REACH: f64 = 0.18;
    /// A printer that carries more over than this is not printing lines.
    pub const GREATEST_LAG: f64 = 0.9;
}

pub(super) mod screen {
    /// A reading is judged by this many nearest samples, and by those beside it on its line.
    pub const NEIGHBOURS: usize = 4;
    /// An outlier lies beyond them by their own spread, this many noise deviations, and this
    /// share of all the readings' spread.
    pub const OUTLIER_DEVIATIONS: f64 = 5.0;
    pub const OUTLIER_SHARE: f64 = 0.1;
    /// Between neighbours this far away, a true peak can be higher by this many times their rise.
    pub const SPARSE_GAP: f64 = 0.03;
    pub const UNSEEN_RISE: f64 = 3.0;
    /// Wild readings side by side vouch for each other, but not from this many spreads away.
    pub const WILD_SPREADS: f64 = 10.0;
    /// The very same reading at this many places, this many spreads from all others, is a code.
    pub const SENTINEL_PLACES: usize = 2;
    pub const SENTINEL_SPREADS: f64 = 3.0;
    /// So is any reading that is this many spreads worse than the rest, such as a penalty.
    pub const PENALTY_SPREADS: f64 = 30.0;
    /// The rest must have this many different values for their spread to mean anything.
    pub const FEWEST_VALUES: usize = 8;
    /// The ratios of the noise at the best level to that at the worst which a warp may even out.
    pub const WARP_RATIOS: [f64; 10] = [0.01, 0.03, 0.06, 0.12, 0.25, 4.0, 8.0, 16.0, 32.0, 100.0];
    /// Readings of one sign are taken by their logarithms if some are this many times as large as
    /// others, and if that gains this much log likelihood for each reading.
    pub const LOGARITHMIC_SPAN: f64 = 100.0;
    pub const LOGARITHM_EVIDENCE_EACH: f64 = 0.3;
    /// That scale reaches this many times nearer to zero than any reading.
    pub const LOGARITHMIC_ROOM: f64 = 4.0;
    /// Only readings that their neighbours predict to this many noise variances show the noise.
    pub const WELL_PREDICTED: f64 = 2.5;
    /// A warp must gain this much log likelihood, and this much for each reading.
    pub const WARP_EVIDENCE: f64 = 12.0;
    pub const WARP_EVIDENCE_EACH: f64 = 0.02;
}

pub(super) mod model {
    use std::ops::RangeInclusive;

    /// Time grows with the cube of the rows, so samples are pooled into a third as many cells,
    /// within these limits. Hyperparameters need fewer, and trials of a scale fewer still.
    pub const CELLS: RangeInclusive<usize> = 1000..=2000;
    pub const SAMPLES_PER_CELL: usize = 3;
    pub const CELLS_TO_FIT: usize = 600;
    pub const CELLS_TO_TRY: usize = 300;
    /// Cells stay within their batch while each batch can have this many.
    pub const CELLS_PER_BATCH: usize = 3;
    /// How much finer the cells are on a peak than on the plain.
    pub const PEAK_IMPORTANCE: f64 = 15.0;
    /// Random points that stand for the whole space.
    pub const PROBES: usize = 300;
    /// Hyperparameters are fitted again when the data have grown by this factor, or the best
    /// level has risen by this much.
    pub const REFIT_GROWTH: f64 = 1.25;
    pub const REFIT_RISE: f64 = 0.3;
    /// A fit stops at steps that gain less log likelihood than this.
    pub const FIT_TOLERANCE: f64 = 0.5;
    /// The fit is repeated, at most so often, while a length scale moves by more than this log.
    pub const FIT_ROUNDS: usize = 3;
    pub const SETTLED: f64 = 0.35;

    /// The log-normal prior of the length scale. It keeps few data from being read as tiny peaks.
    pub const USUAL_LENGTH: f64 = 0.2;
    pub const LENGTH_SPREAD: f64 = 0.6;
    pub const LENGTHS: RangeInclusive<f64> = 0.004..=3.0;
    /// Log weights scatter as Student's t, whose heavy tails let a plain filler go.
    pub const WEIGHT_FREEDOM: f64 = 2.0;
    pub const WEIGHT_SPREAD: f64 = 0.3;
    pub const ADDITIVE_SPREAD: f64 = 0.7;
    /// The choices of one variable scatter about a weight of their own. These factors are tried
    /// on that, and it has this spread about the usual one.
    pub const CHOICE_FACTORS: [f64; 6] = [0.03, 0.2, 0.4, 0.7, 1.5, 3.0];
    pub const CHOICE_SPREAD: f64 = 1.0;
    /// A choice that has never read high lies at least this many length scales from the others.
    /// So do the two ends of a number, until both have.
    pub const UNTRIED_GAP: f64 = 0.8;
    pub const CHOICE_WEIGHTS: RangeInclusive<f64> = 0.004..=3.0;
    pub const WEIGHTS: RangeInclusive<f64> = 0.02..=30.0;
    /// The logarithmic scales that are tried, by where they turn linear, for this many components.
    pub const KNEES: [f64; 2] = [0.1, 0.01];
    pub const COMPONENTS_TRIED: usize = 4;
    /// A logarithmic scale must gain this much log likelihood over the linear one.
    pub const KNEE_EVIDENCE: f64 = 6.0;

    /// The broad term is at least this many times as long as the fine one, and this long.
    pub const BROAD_RATIO: f64 = 3.0;
    pub const SHORTEST_BROAD: f64 = 0.2;
    /// The main effect of a number that is per line has a length scale within these shares of its
    /// range. Its log-normal prior is at the longest, so that shifts do not pass for a sharp effect.
    pub const PER_LINE_LENGTHS: RangeInclusive<f64> = 0.05..=0.5;
    pub const PER_LINE_SPREAD: f64 = 0.7;
    /// A fit starts from no more than this, since a long one has no slope towards a narrow window.
    pub const FIRST_PER_LINE_LENGTH: f64 = 0.2;
    /// Where that effect is clear, the number keeps this weight.
    pub const PER_LINE_WEIGHT: f64 = 0.3;
    /// Its variance is at least this share of the shifts', from which few lines cannot tell it.
    pub const CONFOUNDED: f64 = 0.25;
    /// Wander along a line lasts for this many samples.
    pub const WANDER_SAMPLES: RangeInclusive<f64> = 1.5..=12.0;
    /// Its variance is at most this multiple of the noise's, or it would swallow narrow peaks.
    pub const GREATEST_WANDER: f64 = 1.5;
    /// A term with less than this share of the noise's variance is not worth its time.
    pub const NEGLIGIBLE: f64 = 0.2;
    pub const VARIANCES: RangeInclusive<f64> = 1e-6..=100.0;
    /// The variance of levels that fill their whole scale.
    pub const FULL_VARIANCE: f64 = 0.2;
    pub const FIRST_VARIANCE: f64 = 0.03;
    pub const FIRST_NOISE: f64 = 0.01;
    /// The noise's log-normal prior is wide, and only keeps it from vanishing among few rows.
    pub const NOISE_SPREAD: f64 = 2.0;
}

pub(super) mod batches {
    /// A batch is spoiled if its shift is this many deviations of the usual shift, and of the noise.
    pub const SPOILED_DEVIATIONS: f64 = 3.5;
    pub const SPOILED_IN_NOISE: f64 = 3.0;
    /// And only if a sound batch has the same per-line settings, to this share of their ranges.
    pub const SAME_SETTING: f64 = 0.04;
    /// Among fewer batches than this, nothing is usual.
    pub const FEWEST: usize = 5;
    /// A spoiled batch's shift has this variance, which leaves its level no say.
    pub const SPOILED_VARIANCE: f64 = 4.0;
    /// Errors of prediction along a line are alike, so this many count as one.
    pub const ALIKE_ERRORS: f64 = 3.0;
    /// Drift, and differences between gains, count from this many standard errors on.
    pub const GAIN_DEVIATIONS: f64 = 3.0;
    /// A batch that leaves its gain more unsure than this says nothing of it. Gains that differ by
    /// more than that are a misfit of the model, not a fault of the instrument.
    pub const VAGUEST_GAIN: f64 = 0.2;
    pub const WIDEST_GAINS: f64 = 0.15;
    pub const GAINS: std::ops::RangeInclusive<f64> = 0.4..=2.5;
    /// Sweeps between the shifts and the cells' means, in a campaign too large to model them.
    pub const SWEEPS: usize = 5;
}

pub(super) mod wants {
    /// A recipe probably meets the limits from the first chance on, and is confirmed to from the
    /// second. One that lies on a limit is moved this many standard errors inside it.
    pub const LIKELY: f64 = 0.75;
    pub const SURELY: f64 = 0.9;
    pub const INSIDE: f64 = 1.45;
    /// That move may cost this share of its height.
    pub const DEAREST_RETREAT: f64 = 0.3;
    /// A path over ground that breaks a limit counts as lower, by this multiple of the breach.
    pub const BREACH_PENALTY: f64 = 5.0;
    /// Below this chance, confirming also needs each limited outcome to be known there to within
    /// this many noise deviations, or this many levels: a model alone is not trusted so far.
    pub const BEYOND_DOUBT: f64 = 0.999;
    pub const WELL_MEASURED: (f64, f64) = (1.0, 0.02);
    /// A reading that breaks a limit by this many levels, and noise deviations, may lie past a cliff.
    pub const CLIFF: (f64, f64) = (0.25, 2.0);
    /// A top at an edge gives way to a sample within this many radii.
    pub const RETREAT_RADII: f64 = 2.0;
    /// A place this many levels inside a limit is on it.
    pub const ON_LIMIT: f64 = 2e-3;
    /// The corners of a desirability are rounded over this share of its ramp, so that it has a
    /// slope everywhere.
    pub const ROUNDING: f64 = 0.02;

    /// At most so many recipes stand for a target's curve, at least this many length scales apart.
    pub const CURVE_RECIPES: usize = 8;
    pub const CURVE_GAP: f64 = 0.35;
    /// They are believed if their standard error is under the noise or the first share of the
    /// readings' span, and confirmed if their margin is under the noise or the second.
    pub const ON_TARGET: (f64, f64) = (0.06, 0.03);

    /// A recipe is judged for the front at this many standard errors below its mean, so that a
    /// guess does not push a measured one off.
    pub const PESSIMISM: f64 = 1.0;
    /// Values within this share of the front's span are as good as equal, and recipes this many
    /// length scales apart are different ways to get them.
    pub const AS_GOOD: f64 = 0.03;
    pub const FAR_APART: f64 = 0.8;
    pub const LONGEST_FRONT: usize = 60;
    /// The front is bred from the samples in so many rounds, of so many new points.
    pub const BREEDING: (usize, usize) = (8, 300);
}

pub(super) mod prospects {
    /// Prospects are sought among so many random points, and then in so many rounds of so many
    /// around the best. So many of all those are judged jointly.
    pub const RANDOM_POINTS: usize = 400;
    pub const LOCAL_ROUNDS: (usize, usize) = (3, 150);
    pub const JOINT_POINTS: usize = 150;
    pub const MOST_PROSPECTS: usize = 24;
    /// Only the latest awaited samples are allowed for.
    pub const MOST_AWAITED: usize = 100;
    /// A sample serves a prospect from about this many length scales away.
    pub const REACH: f64 = 0.2;
    /// The needles that it is worth: to improve on the best by a whole range; the same among
    /// candidates, of which the best is what a lab wants most; to dominate a front's whole box; to
    /// remove doubt of a whole span at a target; and to meet the limits for the first time.
    pub const IMPROVEMENT: f64 = 4.0;
    pub const IMPROVEMENT_IN_A_TABLE: f64 = 1000.0;
    pub const HYPERVOLUME: f64 = 60.0;
    pub const STRADDLE: f64 = 5.0;
    pub const FIRST_TO_MEET: f64 = 3.0;
    /// The hypervolume is measured from this share of each objective's span below the front.
    pub const REFERENCE_MARGIN: f64 = 0.1;
    /// In the search for a front, a hidden needle of the objective has this share of its worth.
    pub const HIDDEN_ON_A_FRONT: f64 = 0.02;
}

pub(super) mod peaks {
    /// Shares of the length scale: the gap between the nodes of the graph that is flooded, the
    /// longest step of an ascent or a finite difference, and the step of a walk between nodes.
    pub const NODE_GAP: f64 = 0.25;
    pub const STEP: f64 = 0.25;
    pub const WALK_STEP: f64 = 0.25;
    pub const MOST_NODES: usize = 1000;
    pub const NODE_NEIGHBOURS: usize = 10;
    pub const ASCENT_STEPS: usize = 40;
    /// Rises under this share of the range are not looked at.
    pub const LEAST_RISE: f64 = 0.04;
    /// Of the summits too low to be needles, this many are followed.
    pub const FAINT_SUMMITS: usize = 12;

    /// By default a needle's height and prominence are at least these shares of the range, and
    /// its height this many noise deviations.
    pub const HEIGHT_SHARE: f64 = 0.25;
    pub const PROMINENCE_SHARE: f64 = 0.18;
    pub const HEIGHT_IN_NOISE: f64 = 2.0;
    /// The best of many chance rises reaches about three standard errors, so this asks for more.
    pub const HEIGHT_IN_ERRORS: f64 = 4.0;
    /// A needle is this probably prominent enough, and clear of its saddle by this many errors.
    pub const LEAST_DISTINCT: f64 = 0.7;
    pub const PROMINENCE_IN_ERRORS: f64 = 2.0;
    /// It has two samples within this many radii.
    pub const SUPPORT_RADII: f64 = 1.3;
    /// The error of its place is at most this share of its radius.
    pub const VAGUEST_PLACE: f64 = 0.8;
    /// And along a number that is per line, at most this share of that number's range.
    pub const VAGUEST_PER_LINE: f64 = 0.25;
    /// To be confirmed it is this probably prominent enough, and this many batches have seen it.
    pub const SURELY_DISTINCT: f64 = 0.97;
    pub const CONFIRMING_BATCHES: usize = 2;
    /// And a sample has been made within this many radii of its top.
    pub const VISITED: f64 = 0.65;
    /// By default it is to be located within this distance along each axis, but within these
    /// shares of the radius there. At the first share, a top has lost a twentieth of its height.
    pub const TOLERANCE: f64 = 0.05;
    pub const TOLERANCE_SHARES: (f64, f64) = (0.28, 0.6);

    /// A peak wider than this is the lie of the land rather than a bump on it.
    pub const BROAD_RADIUS: f64 = 0.22;
    /// The top of such a peak gives way to one of this many highest cells, if that has a lower bound
    /// which is higher by this many of the top's standard errors.
    pub const RIVALS_OF_A_TOP: usize = 30;
    pub const CLEARLY_SURER: f64 = 0.25;
    /// A peak is flat along an axis that is this long, and this many times its shortest.
    pub const FLAT_RADIUS: f64 = 0.4;
    pub const FLAT_RATIO: f64 = 4.0;
    /// A direction is idle if the whole space spans less than this along it, and less than this
    /// many length scales.
    pub const IDLE_EXTENT: (f64, f64) = (0.22, 2.0);
    /// Two components stand in for each other if swapping them costs under this share of a height,
    /// and moves them by at least this share of their ranges.
    pub const FREE_LOSS: f64 = 0.15;
    pub const FREE_SPAN: f64 = 0.05;
    /// A variable is said to make no difference only if the standard error of that difference is
    /// under this share of the height.
    pub const FREE_DOUBT: f64 = 0.15;
    /// A needle is tried under each other choice at which the model expects this share of its height.
    pub const EXPECTED_SHARE: f64 = 0.5;
    /// A number has been tried at a part of its range if it came within this share of it.
    pub const TRIED_SHARE: f64 = 0.15;
    /// One stationary process for peaks and plains understates its errors on the peaks by this.
    pub const STATIONARY_ERROR: f64 = 1.3;
    /// No value is claimed further than the first share of the range past the best reading, and no
    /// interval reaches further than the second.
    pub const HEADROOM: (f64, f64) = (0.08, 0.5);
    /// This share of the spread of the batches' gains stays in a value, as an error.
    pub const GAIN_ERROR: f64 = 0.35;
}

pub(super) mod bump {
    /// A bump is fitted to at most so many samples, within this many radii.
    pub const MOST_SAMPLES: usize = 200;
    pub const REACH: f64 = 2.3;
    /// Beyond this many dimensions, a bump is round.
    pub const MOST_TILTED: usize = 10;
    /// Prior deviations: of the log radius, of each log semi-axis about it, of the log height,
    /// of the log of the profile's exponent, and of the ground as a share of the range.
    pub const RADIUS_SPREAD: f64 = 0.3;
    pub const AXIS_SPREAD: f64 = 0.3;
    pub const HEIGHT_SPREAD: f64 = 0.35;
    pub const EXPONENT_SPREAD: f64 = 0.2;
    pub const GROUND_SPREAD: f64 = 0.08;
    /// No peak is quite a bump: each sample may be off by this share of the range.
    pub const SHAPE_ERROR: f64 = 0.025;
    /// A fit is kept if its mean squared residual is under this, and if the process does not put
    /// its top this many standard errors below the summit.
    pub const WORST_FIT: f64 = 1.7;
    pub const WORST_DROP: f64 = 3.0;
    pub const ITERATIONS: usize = 15;
    /// A summit gets a bump if this share of its height is prominence, and that height is this
    /// share of the range.
    pub const ALONE: f64 = 0.45;
    pub const FAINTEST: f64 = 0.08;
    /// A bump's height is expected to be that of the other needles, and this share of the range.
    pub const USUAL_HEIGHT: f64 = 0.7;
    /// The weight of a bump against the process, in a needle's value.
    pub const BUMP_TRUST: f64 = 0.7;
    /// The share that counts towards significance of the height which a bump surely adds.
    pub const FLANK_TRUST: f64 = 0.8;
}

pub(super) mod planner {
    use std::ops::Range;

    /// Samples for each dimension that go to a plain survey: a model of fewer would chase noise.
    pub const SURVEY_PER_DIMENSION: usize = 8;
    /// Without a budget, the search stops once this many samples would not win one needle.
    pub const SAMPLES_PER_NEEDLE: f64 = 1000.0;

    /// Hypotheses are drawn in batches until so many for each dimension survive, or so many
    /// batches are spent. Those less likely than this are thinned out.
    pub const BATCH: usize = 1000;
    pub const MOST_BATCHES: usize = 12;
    pub const HYPOTHESES_PER_DIMENSION: usize = 800;
    pub const HYPOTHESES_IN_A_TABLE: usize = 500;
    pub const LEAST_WEIGHT: f64 = 0.3;
    /// The radius of a needle until some are found. Broad needles say little about narrow ones,
    /// so the radius sought is at most this, times a factor whose log lies in this range.
    pub const FIRST_RADIUS: f64 = 0.09;
    pub const WIDEST_RADIUS: f64 = 0.126;
    pub const LOG_RADIUS_FACTORS: Range<f64> = -0.6..0.15;
    /// Over these dimensions a space becomes *vast*: no budget would find a narrow needle, so those
    /// logs move to this range, and exploring counts for this many times as much.
    pub const VAST: Range<f64> = 5.0..9.0;
    pub const VAST_LOG_RADIUS_FACTORS: Range<f64> = 0.0..0.4;
    pub const VAST_EXPLORATION: f64 = 2.0;
    /// The needle sought has this share of the range, and this many noise deviations: the first
    /// until a needle is known, and then the second.
    pub const SOUGHT_HEIGHT: f64 = 0.6;
    pub const SOUGHT_IN_NOISE: (f64, f64) = (6.0, 2.5);
    /// Once less than this share of the space could hide one, lesser needles are sought: they rise
    /// this share of the range, from ground that is already this share high.
    pub const NEARLY_EXPLORED: f64 = 0.06;
    pub const LESSER_HEIGHT: f64 = 0.28;
    pub const RAISED_GROUND: f64 = 0.1;
    /// Shares of its height: a rise too small to notice, the error of its assumed shape, and the
    /// level from which ground counts as high.
    pub const MARGIN: f64 = 0.1;
    pub const SHAPE_ERROR: f64 = 0.08;
    pub const HIGH_GROUND: f64 = 0.5;
    /// Beta priors, as successes and trials, for the share of needles on a face and in a corner.
    /// Corners are soon covered, so they get this part of their share of the hypotheses.
    pub const ON_A_FACE: (f64, f64) = (0.6, 2.0);
    pub const IN_A_CORNER: (f64, f64) = (0.8, 4.0);
    pub const CORNER_DISCOUNT: f64 = 0.5;
    /// A lone high reading may be a needle this share of the usual radius wide, unless it is this
    /// many ranges high. It is worth as much as a sighting, if outliers are otherwise rare.
    pub const SPIKE_RADIUS: f64 = 0.25;
    pub const HIGHEST_SPIKE: f64 = 40.0;

    /// The worth of a sighting against that of locating a lead.
    pub const EXPLORATION: f64 = 10.0;
    /// Needles expected beyond those found.
    pub const UNSEEN_NEEDLES: f64 = 2.0;
    /// The samples for each dimension that it takes to follow a sighting up.
    pub const FOLLOW_UP: f64 = 12.0;
    /// The best optimum is the one that a lab will use, so it counts as several.
    pub const BEST_WEIGHT: f64 = 1.5;
    pub const BROAD_BEST_WEIGHT: f64 = 4.0;
    /// A ridge or a plateau has no one top. So a lead's worth halves after this many samples,
    /// times the square of its dimensions and two.
    pub const PATIENCE: f64 = 4.0;
    /// The worth of settling whether a lead is prominent enough, against that of locating one.
    pub const DOUBT_WEIGHT: f64 = 1.2;
    /// What it is worth to have a second batch see a needle, or a sample stand on its top.
    pub const CONFIRMATION: f64 = 0.1;
    /// What it is worth to try a needle under another choice, which may be better still.
    pub const TRIAL: f64 = 1.5;
    /// Samples this share of a radius apart share their errors of shape, so each so many that are
    /// there already halve the worth of another.
    pub const CROWDING: (f64, f64) = (0.4, 2.0);
    /// A lead's worth falls off with these powers: of its error within the tolerance, and of its
    /// height below a needle's.
    pub const VAGUENESS_POWER: f64 = 4.0;
    pub const FAINTNESS_POWER: f64 = 2.5;
    /// This share of the worth of locating a lead comes from a sample on its top.
    pub const TOP_SHARE: f64 = 0.3;
    /// A lead is taken to be at least this share of the range high, and wider by this share of
    /// the error of its place.
    pub const LEAST_HEIGHT: f64 = 0.4;
    pub const BLUR: f64 = 0.4;
    /// How far from a bump a lead may be, as shares of its height: along a line, and in one sample.
    pub const SHAPE_SPREAD: f64 = 0.15;
    pub const SAMPLE_ERROR: f64 = 0.03;
    /// This share of a line's samples away from a lead lie where the level is known.
    pub const PLAIN_SHARE: f64 = 0.3;
    /// Lines are scored for this many of the neediest leads.
    pub const MOST_STAKES: usize = 12;

    /// The search over lines has this many starts, or fewer if each needs a face of its own.
    pub const STARTS: usize = 300;
    pub const STARTS_IN_FACES: usize = 60;
    /// In each round, the best so many lines are improved for so many steps.
    pub const ROUNDS: [(usize, usize); 3] = [(12, 40), (4, 100), (1, 200)];
    /// A free batch is chosen from at least so many unexplored points, and so many around each
    /// lead, as far as this many radii. So many settings of what is per line are tried.
    pub const POOL: usize = 1000;
    pub const POOL_AROUND_LEAD: usize = 60;
    pub const POOL_RADII: Range<f64> = 0.3..1.1;
    pub const SETTINGS_TRIED: usize = 6;
    /// So many of those points compete to serve each lead.
    pub const RIVALS_FOR_A_LEAD: usize = 120;
    /// The best lines that are judged again after rounding to the dosing step.
    pub const FINALISTS: usize = 24;
}

pub(super) mod screening {
    /// With at least this many dimensions, and this many samples for each that show no rise of this
    /// many noise deviations, every other line screens the components.
    pub const FEWEST_DIMENSIONS: f64 = 4.5;
    pub const FRUITLESS_PER_DIMENSION: f64 = 16.0;
    pub const CLEAR_IN_NOISE: f64 = 4.0;
    /// It seeks needles among blends sharpened by this power. Idle components make them this many
    /// times as wide.
    pub const SHARPNESS: i32 = 3;
    pub const RADIUS_FACTOR: f64 = 2.0;
}

pub(super) mod rises {
    use std::ops::Range;

    /// The ground is taken to vary by at least these shares of the noise and of the range, and a
    /// known peak's flank by this share of its rise.
    pub const SMOOTHEST: f64 = 0.6;
    pub const FAINTEST: f64 = 0.02;
    pub const FLANK_ERROR: f64 = 0.35;
    /// A summit with this share of the range as prominence explains its flanks, believed or not.
    pub const FOLLOWED: f64 = 0.3;
    /// No new needle is supposed where a known one has this share of its height.
    pub const TAKEN: f64 = 0.25;
    /// A rise of this many deviations is as likely a needle's flank as not.
    pub const EVEN_ODDS: f64 = 3.5;
    /// Below this many, its chance is under a twentieth.
    pub const LEAST_SCORE: f64 = 2.5;
    /// So many lines may pass one before its chance starts to fall.
    pub const FREE_VISITS: usize = 2;
    /// At most so many rises are followed, at least this many length scales apart.
    pub const MOST: usize = 10;
    pub const APART: f64 = 0.6;
    /// Each gets so many hypotheses, of these multiples of the height that is sought.
    pub const DRAWS: usize = 150;
    pub const HEIGHT_FACTORS: Range<f64> = 1.0..2.0;
    /// If only this share of them survives the samples around it, its chance is halved.
    pub const SHUT: f64 = 0.05;
    /// To see the flank again would show nothing, so their radii count as this much smaller.
    pub const CLOSE: f64 = 0.7;
}

pub(super) mod exact {
    /// Distances here are in shares of the ranges. By default an optimum is located this closely.
    pub const TOLERANCE: f64 = 1e-6;
    /// Without noise any dip is real, so by default it need be only this share of the range.
    pub const PROMINENCE_SHARE: f64 = 0.01;
    /// Rounded readings can agree by chance, so this many repeats of them must.
    pub const AGREEMENTS_IF_ROUNDED: usize = 4;
    /// A local model takes this many samples for each of its coefficients.
    pub const SAMPLES_PER_COEFFICIENT: f64 = 2.0;
    /// Beyond this many dimensions its Hessian is diagonal.
    pub const MOST_COUPLED: usize = 16;
    /// A step pays this share of the model's own error at its length.
    pub const CAUTION: f64 = 0.3;
    /// A head is followed while this multiple of its expected gain would make it significant.
    pub const OPTIMISM: f64 = 3.0;
    /// Heads that are not yet significant get at most so many samples in every so many.
    pub const CLIMBING_SHARE: (usize, usize) = (3, 5);
    /// A head is settled once it is located within this share of the distance over which it falls.
    pub const SETTLED: f64 = 0.05;
    /// It is tested for a valley towards so many better ones, at these shares of the way. They are
    /// no simple ratios, so that a row of peaks cannot hide its valleys.
    pub const VALLEYS: usize = 2;
    pub const VALLEY_SHARES: [f64; 4] = [0.43, 0.19, 0.71, 0.07];
    /// A sample this share of the way's length from it counts as on it.
    pub const ON_THE_WAY: f64 = 0.02;
    /// On a way this short, the local models can tell that there is no valley.
    pub const SHORT_WAY: f64 = 0.05;
    /// A number makes no difference if these shares of it cost less than this share of the range.
    pub const IDLE_SHARES: [f64; 4] = [0.03, 0.97, 0.37, 0.66];
    pub const IDLE: f64 = 1e-4;
    /// An exploring sample is the best of this many random points, and at least of so many.
    pub const TRIALS: (usize, usize) = (20, 200);
    /// The gap around a point counts for this much more on the highest ground than on the lowest.
    pub const HIGH_GROUND_BONUS: f64 = 1.0;
    /// Without a budget the search takes at least this many samples for each dimension, and this
    /// many times those that its last needle took.
    pub const PATIENCE: (usize, usize) = (100, 2);
}
