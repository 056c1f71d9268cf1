//! The tuning constants. Values are in spreads, about their standard deviation, and scores in nats.
//! A pair that is not a range is for a curve and for a surface, unless it says otherwise.

// The penalty.
/// Tension and the third derivative beside bending, at γ = 1. A smaller share would leave a wide
/// band of γ in which the score cannot choose.
pub(super) const SIDE_TERMS: f64 = 1.0 / 16.0;
/// γ of a smooth surface, and that beyond which, or beyond whose inverse, one term is all that is left.
pub(super) const SMOOTH: f64 = 9.0;
pub(super) const MOST_SMOOTHNESS: f64 = 400.0;
/// The factor between one γ that is tried and the next. It moves the ratio λ₃/λ₁ sixteenfold.
pub(super) const SMOOTHNESS_STEP: f64 = 4.0;
/// The field takes the noise to be at least this share of the mean squared residual.
pub(super) const LEAST_NOISE: f64 = 0.003;
/// The penalty on a cell is within this factor of the points' pull, or it would cost too many digits.
pub(super) const CONDITION: f64 = 1e9;
/// For the same reason, a cell is at most this many times as long as wide. Bending goes as its fourth power.
pub(super) const LONGEST_CELL: f64 = 100.0;
/// Degrees of freedom in a window of the bandwidth: narrow for jumps, and wide for slow change.
pub(super) const FIELD_WINDOWS: [f64; 2] = [2.5, 8.0];
/// No slope swings over fewer than this many spacings or bandwidths. So a wider gap is a hole, and the
/// tension that tames a bridge acts only beyond it.
pub(super) const HOLE: f64 = 4.0;

// The holes.
/// A cell of a surface lies in a hole if it is this many spacings from any point. Even scatter leaves
/// a thousandth of its cells so far off.
pub(super) const HOLE_DEPTH: f64 = 1.5;
/// The tamest bridge follows a slope for this many smoothing lengths. On a surface less would pull at
/// the rim.
pub(super) const TAMEST: [f64; 2] = [0.5, 2.0];
/// The factor between one length of a bridge that is tried and the next.
pub(super) const BRIDGE_STEP: f64 = 4.0;
/// A held-out hole is missed if its error exceeds that of single points by this share of the inliers' range.
pub(super) const UNSURE: f64 = 0.015;
/// A bridge may leave the range of the inliers by this share of it. A curve's may hold the top of its
/// highest peak, which a surface's many points seldom miss.
pub(super) const OVERSHOOT: [f64; 2] = [0.07, 0.01];
/// One hole is held out for so many points to choose a bridge, within the next limits.
pub(super) const POINTS_A_TRIAL: [usize; 2] = [64, 1000];
pub(super) const TRIALS: [[usize; 2]; 2] = [[32, 128], [12, 48]];
/// One of them takes at most this share of the inliers, of which so many are predicted.
pub(super) const MOST_HELD_OUT: f64 = 0.2;
pub(super) const TRIAL_TESTS: [usize; 2] = [16, 64];
/// Its fit reaches this many smoothing lengths past its rim, and on a surface has so many spans each way.
pub(super) const TRIAL_MARGIN: [f64; 2] = [16.0, 6.0];
pub(super) const TRIAL_SPANS: f64 = 24.0;
/// Fewer spans than the model's would follow the rim too closely, so their penalty is at least this share
/// of the points' pull.
pub(super) const COARSE_PENALTY: f64 = 0.015;
/// That of a surface with unsure bridges is at least this share. Much more would blur its tracks.
pub(super) const LEAST_PENALTY: f64 = 0.002;
/// Intervals are calibrated on this many points and holes, which fix their coverage to half a per cent
/// and to two. They keep at least so many of the points, to tell the noise from place to place.
pub(super) const CALIBRATION_POINTS: usize = 3000;
pub(super) const CALIBRATION_TRIALS: usize = 256;
pub(super) const FEWEST_SITES: usize = 2048;
/// More points than this are not kept until someone asks for an interval.
pub(super) const MOST_KEPT: usize = 200_000;

// The knots.
/// Control points for each degree of freedom, at which the knots no longer limit the fit.
pub(super) const CONTROL_A_FREEDOM: f64 = 4.0;
/// Spans for each distinct place along an axis, at most.
pub(super) const SPANS_A_PLACE: [f64; 2] = [2.0, 1.3];
/// The factor between one length that is tried and the next.
pub(super) const GROWTH: f64 = 1.35;

// The noise and the outliers.
/// Inliers in a district, over which the noise may vary. They fix it to a tenth.
pub(super) const DISTRICT: f64 = 48.0;
/// Student's degrees of freedom for a variance from eight neighbours, whose errors are correlated.
pub(super) const ROUGH_FREEDOM: f64 = 5.0;
/// An error counts for at most this many times the squared distance to neighbours with like values.
pub(super) const LIKENESS: f64 = 4.0;
/// The share of inliers at rough places never falls under this, so that it can grow again.
pub(super) const LEAST_ROUGH: f64 = 0.003;
/// A step in the odds of the kinds of inlier goes as far as this many plain ones.
pub(super) const ACCELERATION: i32 = 8;
/// Outliers spread at least this far to either side, and this many times the noise. A narrower kind
/// would take the long tails of real terrain.
pub(super) const LEAST_REACH: f64 = 2.0;
pub(super) const OUTLIER_WIDTH: f64 = 10.0;
/// Imagined points, which keep a handful of real ones from splitting.
pub(super) const PRIOR_INLIERS: f64 = 20.0;
pub(super) const PRIOR_OUTLIERS: f64 = 0.2;
/// A sheet with a smaller share of the points is chance.
pub(super) const LEAST_INLIERS: f64 = 0.2;
/// An inlier is tried without itself if its squared error is this many times the median.
pub(super) const SUSPECT: f64 = 30.0;

// Lost shape.
/// Neighbours agree if their errors are within this factor.
pub(super) const AGREEMENT: f64 = 2.0;
/// A group is no shape if outliers would form one of its size this often by chance.
pub(super) const CHANCE: f64 = 0.02;
/// A place with under this share of the usual inliers has lost the sheet.
pub(super) const LOST: f64 = 0.4;
/// A curve of at most this many points cannot tell a steep end or a sharp peak from outliers.
pub(super) const HANDFUL: usize = 15;

// The score.
/// The gain that a change of the model must bring, and the price of a whole new part of it.
pub(super) const MARGIN: f64 = 0.7;
pub(super) const PART_PRICE: f64 = 3.0;
/// What knots can gain by the luck of where they fall, if each is a whole degree of freedom.
pub(super) const KNOT_LUCK: f64 = 6.0;
/// What a varying bandwidth seems to gain by chance, for each degree of freedom.
pub(super) const FIELD_OPTIMISM: [f64; 2] = [0.15, 0.04];

// The budget.
/// The most times that anything is repeated until it is still, and the windows in which changes are tried.
pub(super) const ROUNDS: usize = 8;
pub(super) const TRIAL_WINDOWS: [f64; 2] = [10.0, 8.0];
/// A prediction that costs fewer control points than this can be repeated freely.
pub(super) const CHEAP: f64 = 3000.0;
/// Shares under this do not count: a change of the inliers, a cheap fit's gain for each point, the
/// pull of an outlier. The next is the same gain for the costliest fits.
pub(super) const STILL: f64 = 0.001;
pub(super) const COSTLY_STILL: f64 = 0.05;
/// One bandwidth is found in one cycle, so the second gains about this share of what the first did.
pub(super) const SECOND_CYCLE: f64 = 0.02;
/// A start that is this far behind for each point is dropped untried.
pub(super) const HOPELESS: [f64; 2] = [1.0, 0.15];
/// The samples that are tried before all of very many points. The first may miss a corner by chance,
/// which is no reason to search millions.
pub(super) const SAMPLES: [usize; 2] = [12_000, 150_000];
/// With more degrees of freedom for each of its points, a sample has not seen all the detail.
pub(super) const MOST_MEAN_LEVERAGE: f64 = 0.07;

// The starts.
/// Hampel's limit in median distances, which is three standard deviations.
pub(super) const HAMPEL: f64 = 4.5;
/// The stiff start sees at most this many points, since it only has to find the sheet.
pub(super) const STIFF_POINTS: usize = 4000;

// The last weights.
/// Their width in standard deviations: from what 80 % of outliers need, to as good as least squares.
pub(super) const WEIGHT_WIDTHS: [f64; 2] = [1.5, 14.0];
