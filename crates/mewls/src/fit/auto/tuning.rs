//! The tuning constants. Distances between values are in spreads, about their standard deviation,
//! and scores are in nats.

// The surface.
/// Tension and the third derivative, beside bending, at the model's own length. A smaller share
/// would leave a wide band of lengths between which the score cannot choose.
pub(super) const SIDE_TERMS: f64 = 1.0 / 16.0;
/// The range is at least this many smoothing lengths, so that its tension only acts in gaps.
pub(super) const LEAST_RANGE: f64 = 3.0;
/// A hole in a curve is this many spacings and smoothing lengths wide. No narrower one can swing.
pub(super) const HOLE: f64 = 4.0;
/// Its tension is judged on this many stretches, which fixes it to a tenth.
pub(super) const TRIED_BRIDGES: usize = 512;
/// A bridge leaves its chord by at most this many times the curve's usual way over that length.
pub(super) const MOST_SWING: f64 = 4.0;
/// The penalty on a cell is within this factor of the points' pull, or it would cost too many digits.
pub(super) const CONDITION: f64 = 1e9;
/// Length times frequency of a smooth surface, with which a search for one begins.
pub(super) const SMOOTH_SHAPE: f64 = 3.0;
/// Beyond this length times frequency, or its inverse, one term is all that is left.
pub(super) const EXTREME_SHAPE: f64 = 20.0;
/// Degrees of freedom in a window of the stiffness: narrow for jumps, and wide for slow change.
pub(super) const STIFFNESS_WINDOWS: [f64; 2] = [2.5, 8.0];

// The knots.
/// Control points for each degree of freedom, at which the knots no longer limit the fit.
pub(super) const CONTROL_A_FREEDOM: f64 = 4.0;
/// Spans for each distinct place along an axis, at most, on a curve and on a surface.
pub(super) const SPANS_A_PLACE: [f64; 2] = [2.0, 1.3];
/// Points that take up this share of all pairs of their places are a raster.
pub(super) const FULL: f64 = 0.75;
/// This share of the knots is spread evenly, so that no stretch is left without.
pub(super) const EVEN_KNOTS: f64 = 0.1;
/// The factor between one grid's spans and the next's.
pub(super) const GROWTH: f64 = 1.35;

// The noise and the outliers.
/// Good points in the districts over which the noise may vary.
pub(super) const DISTRICTS: [f64; 3] = [24.0, 96.0, 384.0];
/// Student's degrees of freedom for a variance from eight neighbours, whose errors are correlated.
pub(super) const ROUGH_FREEDOM: f64 = 6.0;
/// An error counts for at most this many times the squared distance to neighbours with like values.
pub(super) const LIKENESS: f64 = 4.0;
/// The share of good points at rough places never falls under this, so that it can grow again.
pub(super) const LEAST_ROUGH: f64 = 0.003;
/// Outliers spread over at least this range, and this many times the noise. A narrower kind would
/// take the long tails of real terrain.
pub(super) const OUTLIER_RANGE: f64 = 2.0;
pub(super) const OUTLIER_WIDTH: f64 = 10.0;
/// Imagined points: good ones, and outliers of each kind. They keep a handful of points from splitting.
pub(super) const PRIOR_GOOD: f64 = 20.0;
pub(super) const PRIOR_BAD: f64 = 0.01;
/// A sheet with a smaller share of the points is chance.
pub(super) const LEAST_GOOD: f64 = 0.2;
/// A trusted point is tried without itself if its squared error is this many times the median, and
/// at least this share of the points are outliers of its size.
pub(super) const SUSPECT: f64 = 30.0;
pub(super) const PREVALENT: f64 = 0.001;
/// At a curve's end this many more must be, which the imagined ones cannot add up to.
pub(super) const END_OUTLIERS: f64 = 0.25;
/// The squares of 3σ, within which a point is surely good, and of 5σ, beyond which it is not.
pub(super) const NEAR: f64 = 9.0;
pub(super) const FAR: f64 = 25.0;

// The choice of a model.
/// Squared errors are divided by this power of their variance. At 0 a few rough places would choose
/// the model, and at 1 the quiet ones, where nothing is at stake.
pub(super) const STANDARDISING: f64 = 0.3;
/// The gain that a change of the model must bring, and a whole new part of it: a stiffness or a noise
/// that varies.
pub(super) const MARGIN: f64 = 0.7;
pub(super) const PART_PRICE: f64 = 3.0;
/// What a varying stiffness seems to gain by chance for each degree of freedom, on a curve and on a
/// surface. It is fitted to the points that judge it.
pub(super) const FIELD_OPTIMISM: [f64; 2] = [0.15, 0.04];
/// What the work of a large fit must earn: 2 % of the squared error for one more control point to each
/// point, or for passing e times closer to them, which makes it harder to solve.
pub(super) const WORK_PRICE: f64 = 0.008;
/// Windows in which changes are tried, on a curve and on a surface.
pub(super) const TRIAL_WINDOWS: [usize; 2] = [12, 6];
/// A prediction that costs fewer control points than this can be repeated freely.
pub(super) const CHEAP: f64 = 3000.0;

// The loop.
/// The most times that anything is repeated until it is still.
pub(super) const ROUNDS: usize = 8;
/// Still means a change under this share: of the points' trust, or of a cheap fit's squared error.
pub(super) const STILL: f64 = 0.001;
/// The same for the squared error of the costliest fits.
pub(super) const COSTLY_STILL: f64 = 0.05;
/// The factor between the values that a scan tries.
pub(super) const FINE_STEP: f64 = 1.2;
/// On pure data, a cycle may cost this much score for each point.
pub(super) const SLACK: f64 = 0.25;
/// A start is dropped once it is behind by this score, plus so much for each point: at first, and later.
pub(super) const HOPELESS: f64 = 300.0;
pub(super) const HOPELESS_A_POINT: [f64; 2] = [0.2, 0.02];

// The starts.
/// Hampel's limit in median distances, which is three standard deviations.
pub(super) const HAMPEL: f64 = 4.5;
/// The stiff start is this many times stiffer than the likelihood asks, to keep off clusters.
pub(super) const CAUTION: f64 = 3.0;
/// It sees at most this many points and control points, since it only has to find the sheet.
pub(super) const STIFF_POINTS: usize = 8000;
pub(super) const STIFF_CONTROL: usize = 1500;
/// It has found the sheet once the noise's variance is this share of the values'. Before and after
/// that, it ends when this many finer grids in a row have gained nothing.
pub(super) const FOUND: f64 = 0.05;
pub(super) const PATIENCE: [usize; 2] = [5, 2];
/// A penalty of this many times the points' pull on the longest wave leaves a plane.
pub(super) const PLANE_STIFFNESS: f64 = 1e3;
/// The factor by which a variance falls in one step of annealing.
pub(super) const COOLING: f64 = 1.5;
/// A neighbourhood with under this share of the usual trust has lost the sheet.
pub(super) const LOST: f64 = 0.4;

// Lost shape.
/// Neighbours agree if their offsets are within this factor.
pub(super) const AGREEMENT: f64 = 2.0;
/// A group is no shape if outliers would form one of its size this often by chance, plus this share
/// of the times that one is seen.
pub(super) const CHANCE: f64 = 0.02;
pub(super) const FALSE_RUNS: f64 = 0.2;
/// A curve of at most this many points cannot tell a steep end from an outlier there.
pub(super) const HANDFUL: usize = 15;
/// With this share of the supple start's stiffness, it then follows such an end.
pub(super) const INTERPOLATING: f64 = 0.01;

// The last weights.
/// Their width in standard deviations: as good as least squares, down to what 80 % of outliers need.
pub(super) const WIDEST_WEIGHTS: f64 = 14.0;
pub(super) const NARROWEST_WEIGHTS: f64 = 1.5;
/// The fit follows a point noticeably if its variance there is this share of the point's own.
pub(super) const SUPPLE: f64 = 0.1;
