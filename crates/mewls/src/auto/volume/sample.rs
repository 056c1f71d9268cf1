//! The points on which a volume's model is chosen: in the unit cube, with its axes in an order of their own.
//!
//! Neither the order of the rows or of the axes nor their units can so change a choice.

use crate::data::Layout;
use crate::limits::detail_within;
use crate::sites::Points;
use crate::stats::{median_of, spread};
use crate::volume::{Bounds, Row};
use crate::{Axis, Error, Result};

/// Knots can use this many spans for each distinct place along an axis, and so many cells for each in a
/// plane and in the volume. Fewer would ring between close stations that differ.
const CELLS_A_PLACE: [f64; 3] = [4.0, 12.0, 16.0];
/// Stations have at least this many points each, on average.
const FEWEST_AT_A_STATION: usize = 3;

pub(super) struct Sample {
    /// The caller's axis for each of its own.
    pub(super) axes: [usize; 3],
    pub(super) domain: Bounds,
    /// From 0 to 1.
    pub(super) places: Vec<[f64; 3]>,
    pub(super) points: Points,
    /// About how many distinct places lie along each axis, and the most spans that they can use.
    pub(super) resolution: [f64; 3],
    pub(super) most_spans: [f64; 3],
    /// The axis along which the points lie in the longest lines, as a station's days do, if they lie in any.
    pub(super) along: Option<usize>,
}

impl Sample {
    /// From `rows` of coordinates, `width` values and a prior weight.
    pub(super) fn new(rows: &[f64], width: usize, layout: &Layout) -> Result<Self> {
        let ends = layout.axes_with(&[1; 3])?;
        let given: Bounds = [0, 1, 2].map(|k| ends[k].domain());
        let stepped = |row: &[f64]| Row::steps([0, 1, 2].map(|k| ends[k].wrap(row[k])), &given);
        let mut rows = Vec::from_iter(rows.chunks(width + 4).map(|row| (stepped(row), &row[3..])));
        let axes = canonical(&rows);
        rows.iter_mut().for_each(|(steps, _)| *steps = axes.map(|k| steps[k]));
        rows.sort_unstable_by(|a, b| a.partial_cmp(b).expect("all numbers are finite"));
        let before = rows.len();
        rows.dedup();

        let levels = [0, 1, 2].map(|k| distinct(rows.iter().map(|row| row.0[k])));
        let planes = [0, 1, 2].map(|k| {
            distinct(rows.iter().map(|row| [row.0[(k + 1) % 3], row.0[(k + 2) % 3]])).len()
        });
        let counts = Counts { planes, points: distinct(rows.iter().map(|row| row.0)).len() };
        let resolution = counts.filled(levels.each_ref().map(|own| own.len() as f64), [1.0; 2]);
        let cells =
            detail_within(CELLS_A_PLACE[2] as usize * counts.points) as f64 / counts.points as f64;
        let most_spans = counts
            .filled(levels.each_ref().map(|own| spans_between(own)), [CELLS_A_PLACE[1], cells]);
        let along = (0..3)
            .min_by_key(|&k| planes[k])
            .filter(|&k| FEWEST_AT_A_STATION * planes[k] <= counts.points);

        let places =
            Vec::from_iter(rows.iter().map(|row| row.0.map(|step| f64::from(step) / Row::STEPS)));
        check_spread(&places)?;
        let stretched =
            Vec::from_iter(places.iter().map(|place| [0, 1, 2].map(|k| place[k] * resolution[k])));
        let (mut points, order) =
            Points::in_space(&stretched, &Vec::from_iter(rows.iter().map(|row| row.1)));
        points.copies = before as f64 / rows.len() as f64;
        let places = order.into_iter().map(|point| places[point]).collect();
        Ok(Self {
            axes,
            domain: axes.map(|k| given[k]),
            places,
            points,
            resolution,
            most_spans,
            along,
        })
    }

    /// One entry for each of the caller's axes, from those for its own.
    pub(super) fn as_given<T: Clone>(&self, own: &[T; 3]) -> [T; 3] {
        [0, 1, 2]
            .map(|axis| own[self.axes.iter().take_while(|&&other| other != axis).count()].clone())
    }

    /// The caller's `axes` in its own order, each from 0 to 1.
    pub(super) fn own_axes(&self, axes: &[Axis]) -> [Axis; 3] {
        self.axes.map(|k| axes[k].on_unit_domain())
    }

    pub(super) fn column(&self, value: usize) -> Vec<f64> {
        (0..self.places.len()).map(|point| self.points.values_of(point)[value]).collect()
    }
}

/// The axes by their number of distinct places, and else by how the first value rises along them.
fn canonical(rows: &[([u32; 3], &[f64])]) -> [usize; 3] {
    let mut values = Vec::from_iter(rows.iter().map(|row| row.1[0]));
    values.sort_unstable_by(f64::total_cmp);
    let middle = values[values.len() / 2];
    let scale = spread(&values);
    let key = |k: usize| {
        // Whole numbers have the same sum in any order.
        let term = |(steps, row): &([u32; 3], &[f64])| {
            i128::from(steps[k])
                * (1e3 * ((row[0] - middle) / scale).clamp(-3.0, 3.0) + 0.317) as i128
        };
        (distinct(rows.iter().map(|row| row.0[k])).len(), rows.iter().map(term).sum::<i128>())
    };
    let mut axes = [0, 1, 2];
    axes.sort_by_cached_key(|&k| key(k));
    axes
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

/// The even spans that part most of these `levels`. If those are even too, each gets a knot.
fn spans_between(levels: &[u32]) -> f64 {
    let gap = median_of(levels.array_windows().map(|[low, high]| f64::from(high - low)));
    (Row::STEPS / gap).round().min(CELLS_A_PLACE[0] * levels.len() as f64).max(1.0)
}

/// The distinct places as seen along each axis, and in all.
struct Counts {
    planes: [usize; 3],
    points: usize,
}

impl Counts {
    /// Numbers for each axis that rise together up to their `limits`, while their products stay within so
    /// many `times` the places in each plane, and in all.
    fn filled(&self, limits: [f64; 3], times: [f64; 2]) -> [f64; 3] {
        const STEP: f64 = 1.02;
        let mut counts = [1.0; 3];
        loop {
            let is_free = |k: usize| {
                let has_room = |across: usize| {
                    across == k
                        || counts[k] * counts[3 - k - across]
                            < times[0] * self.planes[across] as f64
                };
                (0..3).all(has_room)
                    && counts.iter().product::<f64>() < times[1] * self.points as f64
            };
            let next = [0, 1, 2]
                .map(|k| if is_free(k) { (STEP * counts[k]).min(limits[k]) } else { counts[k] });
            if next == std::mem::replace(&mut counts, next) {
                return counts;
            }
        }
    }
}

/// Refuses `places` in one plane, where nothing shows the slope across it.
fn check_spread(places: &[[f64; 3]]) -> Result<()> {
    let mean =
        [0, 1, 2].map(|k| places.iter().map(|place| place[k]).sum::<f64>() / places.len() as f64);
    let moment = |a, b| {
        places.iter().map(|own: &[f64; 3]| (own[a] - mean[a]) * (own[b] - mean[b])).sum::<f64>()
    };
    let moments = faer::Mat::from_fn(3, 3, |a: usize, b: usize| moment(a, b));
    if moments.determinant() > 1e-10 * (0..3).map(|k| moments[(k, k)]).product::<f64>() {
        return Ok(());
    }
    Err(Error::data(
        "all points lie in one plane, so they span no volume; fit a surface over two of the coordinates",
    ))
}
