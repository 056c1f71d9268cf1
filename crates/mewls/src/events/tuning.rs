//! The tuning constants. A "scale" is the size that 60 % of the data's own changes or residuals
//! stay under, which is about a standard deviation.

/// The share that defines a scale. It lets two fifths of the changes be faults or spikes.
pub(super) const SCALE_SHARE: f64 = 0.6;
/// A scale is taken from at most this many changes, which fixes it to a few per cent.
pub(super) const SCALE_SAMPLE: usize = 2048;
/// With fewer places than this, nothing can be called usual.
pub(super) const FEWEST_SITES: usize = 16;

// What stands out.
/// A jump or an excursion is this many scales high, which long-tailed noise seldom reaches.
pub(super) const LARGE: f64 = 8.0;
/// Where the caller has said what a fault looks like, it need only stand clear of the noise.
pub(super) const CLEAR: f64 = 4.0;
/// An excursion ends where it is within this many scales of its surroundings, or within this share
/// of its own height.
pub(super) const QUIET: f64 = 2.0;
pub(super) const FOOT: f64 = 0.05;
/// A group is no event if lone outliers would form one of its size this often by chance, plus this
/// share of the times that one is seen.
pub(super) const CHANCE: f64 = 0.02;
pub(super) const FALSE_GROUPS: f64 = 0.2;

// What is abrupt.
/// A rim is abrupt if one step takes this share of the height. A sampled peak that is three points
/// wide at half its height takes under 0.4.
pub(super) const ABRUPT: f64 = 0.6;
/// A tail is the part between half the height and this share of it.
pub(super) const TAIL: f64 = 0.1;
/// Two levels agree, and two jumps cancel, to this share of the height between them.
pub(super) const RETURN: f64 = 0.3;

// When jumps are the data's own shape.
/// Abrupt events are the normal shape if more than a few of them cover this share of a curve, as a
/// switched load does, or of a surface, as the roofs of a suburb do.
pub(super) const COMMON: [f64; 2] = [0.25, 0.1];
pub(crate) const FEW: usize = 6;
/// A piece has lasted if it holds this share of the data, and is more than a few points across.
pub(super) const LASTING: f64 = 0.15;
pub(super) const BRIEF: usize = 12;

// Strays.
/// A stray lies this many times the extent of the other points away from them. Doses in steps of
/// ten are half as far apart.
pub(super) const ASTRAY: f64 = 20.0;
/// More than this share of the points, unless they are at one place, are a second site.
pub(super) const MOST_STRAYS: f64 = 0.02;

// Surfaces.
/// The neighbours through which a chain of outliers can go on by chance.
pub(super) const LINKS: f64 = 4.0;
/// The median step along the rim of a patch is this many scales high.
pub(super) const RIM: f64 = 4.0;
/// That of a bad track must be far higher, since the tracks of any survey disagree where they cross.
pub(super) const CROSSING: f64 = 14.0;
/// The ground around a patch is this many rings of neighbours. It is smooth if this share of the
/// rim is this many times as high as the step that this share of the ground's stay under.
pub(super) const AROUND: usize = 3;
pub(super) const SHEER_SHARE: f64 = 0.75;
/// The second factor is for ground that has, anywhere, as many steps of that height as the rim.
pub(super) const SHEER: [f64; 2] = [2.0, 8.0];
pub(super) const ROUGHEST: f64 = 0.9;
/// A rim goes one way all round if this share of it does.
pub(super) const ALL_ROUND: f64 = 0.8;
/// The tail of a patch covers less than this share of its upper half. That of a cone or a bell covers
/// over twice as much.
pub(super) const SKIRT: f64 = 0.7;

// Faults on one side.
/// Their depths have a gamma distribution of this shape, in this share of the values' range. So the
/// usual one is a third of the range deep, and one within the noise is rare.
pub(super) const DEPTH_SHAPE: i32 = 4;
pub(super) const DEPTH_UNIT: f64 = 0.08;
/// The negative logarithm of the chance that a run starts at a given point: one in twenty.
pub(super) const RUN_COST: f64 = 3.0;
/// The degrees of freedom of the noise of the good points, which allow for a real kink.
pub(super) const TAIL_FREEDOM: f64 = 7.0;
