//! What the good points around a place say of the error there.

use crate::sites::Tree;

/// Sites are pooled in runs of these lengths, and a place looks at the nearest eight runs of each.
const RUNS: [usize; 3] = [1, 8, 64];
/// A 1, and for each length of run the size of the errors and the scatter of the values.
pub(super) const FEATURES: usize = 1 + 2 * RUNS.len();
/// Each counts as at least this share of its mean over all sites, so that it has a logarithm.
const FLOOR: f64 = 0.003;

/// The way across the lines of a volume counts this many times, since a station has errors of its own.
const ACROSS: f64 = 4.0;

/// A good point: two coordinates, the size of its leave-one-out residual, its value, and its third coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site(pub [f32; 5]);

impl Site {
    pub(crate) fn new<const N: usize>(place: [f64; N], error: f64, value: f64) -> Self {
        let [outer, inner, third] = padded(place);
        Self([outer, inner, error.abs(), value, third].map(|number| number as f32))
    }
}

/// A `place` with zeros for the axes that it lacks.
pub(super) fn padded<const N: usize>(place: [f64; N]) -> [f64; 3] {
    std::array::from_fn(|k| place.get(k).copied().unwrap_or(0.0))
}

/// The means over a run of sites.
#[derive(Clone, Copy)]
struct Run {
    error: f64,
    value: f64,
    variance: f64,
}

pub(super) struct Surroundings {
    levels: Vec<(Places, Vec<Run>)>,
    floor: f64,
    /// The axis along which the sites lie in lines, and those lines.
    lines: Option<(usize, Tree<2>)>,
}

enum Places {
    /// Those of a curve, in rising order.
    Along(Vec<f64>),
    Around(Tree<2>),
    Within(Tree<3>),
}

impl Places {
    /// The distance of a `place` from those that flank it, and the nearest ones with their weights.
    fn near(&self, place: [f64; 3]) -> (f64, Vec<(f64, usize)>) {
        match self {
            Self::Along(x) => {
                let next = x.partition_point(|&other| other < place[1]);
                let ranks = |side: usize| {
                    let run = move |k: usize| [next.wrapping_sub(k + 1), next + k][side];
                    (0..4).map(move |k| (4.0 - k as f64, run(k))).filter(|own| own.1 < x.len())
                };
                let nearness = [0, 1].map(|side| {
                    ranks(side)
                        .next()
                        .map_or(0.0, |(_, run)| 1.0 / ((x[run] - place[1]).abs() + 1e-12))
                });
                // The variance of a random walk between two known places goes as this harmonic mean.
                let distance = 2.0 / (nearness[0] + nearness[1]);
                let of_side = |side: usize| {
                    ranks(side).map(move |(weight, run)| (weight * nearness[side].sqrt(), run))
                };
                (distance, of_side(0).chain(of_side(1)).collect())
            }
            Self::Around(tree) => flanked(tree.nearest([place[0], place[1]])),
            Self::Within(tree) => flanked(tree.nearest(place)),
        }
    }
}

/// The same from the squared distances of the `nearest`.
fn flanked(nearest: [(f64, usize); 9]) -> (f64, Vec<(f64, usize)>) {
    let mut nearest = Vec::from(nearest);
    nearest.retain(|own| own.0.is_finite());
    nearest.iter_mut().for_each(|own| own.0 = own.0.sqrt());
    let flanks = &nearest[..nearest.len().min(4)];
    let distance = flanks.iter().map(|own| own.0).sum::<f64>() / flanks.len() as f64;
    // The ninth has next to no weight, so nothing jumps where another takes its place.
    let rim = 1.001 * nearest.last().map_or(0.0, |own| own.0) + 1e-12;
    nearest.iter_mut().for_each(|own| own.0 = rim - own.0);
    (distance, nearest)
}

/// A `place` as it is seen `along` an axis.
fn seen(place: [f64; 3], along: usize) -> [f64; 2] {
    [1, 2].map(|k| place[(along + k) % 3])
}

impl Surroundings {
    /// Of `sites` whose runs lie together, among this many `sites_in_all`, with their mean `error`.
    pub(super) fn new(
        sites: &[Site],
        sites_in_all: usize,
        error: f64,
        dimensions: usize,
        along: Option<usize>,
    ) -> Self {
        let level = |&length: &usize| {
            let pooled = |run: &[Site]| {
                let mean = |of: &dyn Fn([f64; 5]) -> f64| {
                    run.iter().map(|site| of(site.0.map(f64::from))).sum::<f64>() / run.len() as f64
                };
                let [outer, inner, error, value, third] =
                    [0, 1, 2, 3, 4].map(|k| mean(&|site| site[k]));
                let variance = mean(&|site| (site[3] - value).powi(2));
                ([outer, inner, third], Run { error, value, variance })
            };
            let (places, runs): (Vec<_>, Vec<_>) = sites.chunks(length).map(pooled).unzip();
            match dimensions {
                1 => (Places::Along(places.iter().map(|place| place[1]).collect()), runs),
                2 => (
                    Places::Around(Tree::new(&Vec::from_iter(
                        places.iter().map(|&place| seen(place, 2)),
                    ))),
                    runs,
                ),
                _ => (Places::Within(Tree::new(&places)), runs),
            }
        };
        // Eight runs that hold most of the sites are the same everywhere.
        let lengths = RUNS.iter().filter(|&&length| length == 1 || 24 * length <= sites_in_all);
        let lines = |along: usize| {
            let place = |site: &Site| seen([0, 1, 4].map(|k| f64::from(site.0[k])), along);
            let mut lines = Vec::from_iter(sites.iter().map(place));
            lines.sort_unstable_by_key(|line| line.map(f64::to_bits));
            lines.dedup();
            (along, Tree::new(&lines))
        };
        Self { levels: lengths.map(level).collect(), floor: FLOOR * error, lines: along.map(lines) }
    }

    /// The mean distance of a `place` from the sites that flank it, and its features.
    pub(super) fn at(&self, place: [f64; 3]) -> (f64, [f64; FEATURES]) {
        let mut features = [0.0; FEATURES];
        let mut distance = 0.0;
        features[0] = 1.0;
        for (level, (places, runs)) in self.levels.iter().enumerate() {
            let (own, nearest) = places.near(place);
            if level == 0 {
                distance = own;
            }
            let weighted = nearest.iter().map(|&(weight, run)| (weight, runs[run]));
            let total: f64 = weighted.clone().map(|(weight, _)| weight).sum();
            let mean = |of: &dyn Fn(Run) -> f64| {
                weighted.clone().map(|(weight, run)| weight * of(run)).sum::<f64>() / total
            };
            let value = mean(&|run| run.value);
            let scatter = mean(&|run| run.variance + (run.value - value).powi(2)).sqrt();
            features[1 + 2 * level] = (mean(&|run| run.error) / self.floor + 1.0).ln();
            features[2 + 2 * level] = (scatter / self.floor + 1.0).ln();
        }
        let across = self
            .lines
            .iter()
            .map(|(along, lines)| lines.nearest::<1>(seen(place, *along))[0].0.sqrt());
        (distance + ACROSS * across.sum::<f64>(), features)
    }
}
