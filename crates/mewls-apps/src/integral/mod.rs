//! Integrals of a spline, or of the difference of two, over a box or within polygons.
//!
//! Each line at a node of the first axis is cut by the polygons, and integrated along the others.

mod closed;
mod polygons;
mod rule;

use mewls::toolkit::WeightedSum;
use mewls::{Evaluation, Outside, Result, Spline, Uncertainty};
use rayon::prelude::*;

pub use self::closed::enclosed;
pub use self::polygons::{Polygons, Ring};
pub use self::rule::{Nodes, Rule};

/// The fewest pieces along an axis of a curve, a surface and a volume. The parts above and below have
/// kinks, so their error falls only with the square of this.
const PIECES: [u32; 3] = [16_384, 256, 32];

/// A function of a place. The coordinates that a spline lacks are 0.
type Field<'a, T> = &'a (dyn Fn([f64; 3]) -> T + Sync);

/// Where to integrate.
pub struct Extent<'a> {
    /// The ends of each axis.
    pub ends: Vec<[f64; 2]>,
    /// Over the first two.
    pub inside: Option<&'a Polygons>,
    /// The true size of a unit box at each place.
    pub density: Field<'a, f64>,
    /// Whether a place is far from the data.
    pub is_far: Field<'a, bool>,
}

/// The integrals of one value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    /// That of the part above 0.
    pub above: f64,
    /// The size of that of the part below.
    pub below: f64,
    /// The size of the region.
    pub area: f64,
    /// The part of that which is far from the data.
    pub far: f64,
}

/// The nodes of an extent.
pub struct Quadrature<'a> {
    extent: Extent<'a>,
    rules: Vec<Rule>,
}

impl<'a> Quadrature<'a> {
    /// For these `splines`, which have as many axes as the `extent`.
    pub fn new(splines: &[&Spline], extent: Extent<'a>) -> Self {
        let pieces = PIECES[extent.ends.len() - 1];
        let rule = |(k, &[start, end]): (usize, &[f64; 2])| {
            let axes = Vec::from_iter(splines.iter().map(|spline| &spline.axes()[k]));
            let degree = axes.iter().map(|axis| axis.degree()).max().unwrap_or(1);
            let even = (1..pieces)
                .map(|piece| start + (end - start) * f64::from(piece) / f64::from(pieces));
            let corners = extent.inside.iter().filter(|_| k == 0).flat_map(|own| own.corners());
            Rule::new(&axes, degree + 1, [start, end], even.chain(corners.map(|corner| corner[0])))
        };
        let rules = extent.ends.iter().enumerate().map(rule).collect();
        Self { extent, rules }
    }

    /// The nodes along each axis, for each part. A curve has one part, and the others one for each first node.
    fn parts(&self) -> impl IndexedParallelIterator<Item = Vec<Nodes>> {
        let Extent { ends, inside, .. } = &self.extent;
        let first = self.rules[0].over([ends[0]]);
        let length = if ends.len() == 1 { first.places.len().max(1) } else { 1 };
        (0..first.places.len() / length).into_par_iter().map(move |part| {
            let [places, weights] =
                [&first.places, &first.weights].map(|all| all[part * length..][..length].to_vec());
            let along = |k: usize| match inside.filter(|_| k == 1) {
                Some(polygons) => {
                    let chords = polygons.chords(places[0]).into_iter();
                    self.rules[k]
                        .over(chords.map(|[low, high]| [low.max(ends[k][0]), high.min(ends[k][1])]))
                }
                None => self.rules[k].over([ends[k]]),
            };
            let others = Vec::from_iter((1..ends.len()).map(along));
            [Nodes { places, weights }].into_iter().chain(others).collect()
        })
    }

    /// Each node of a `part` with its weight, in the order of a grid.
    fn nodes(&self, part: &[Nodes]) -> impl Iterator<Item = ([f64; 3], f64)> {
        (0..part.iter().map(|axis| axis.places.len()).product()).map(move |mut index: usize| {
            let mut place = [0.0; 3];
            let mut weight = 1.0;
            for (k, axis) in part.iter().enumerate().rev() {
                place[k] = axis.places[index % axis.places.len()];
                weight *= axis.weights[index % axis.places.len()];
                index /= axis.places.len();
            }
            (place, weight * (self.extent.density)(place))
        })
    }

    /// The size of the extent.
    pub fn area(&self) -> f64 {
        let each: Vec<f64> =
            self.parts().map(|part| self.nodes(&part).map(|node| node.1).sum()).collect();
        each.iter().sum()
    }

    /// Those of each value of a `spline`, less that of another and less a `level`.
    pub fn sums(&self, spline: &Spline, minus: Option<&Spline>, level: f64) -> Result<Vec<Sums>> {
        let width = spline.values_per_point();
        let evaluation = Evaluation::default().outside(Outside::Clamp);
        let of_part = |part: Vec<Nodes>| {
            let mut sums = vec![Sums::default(); width];
            if part.iter().any(|axis| axis.places.is_empty()) {
                return Ok(sums);
            }
            let grid =
                |spline: &Spline| spline.grid(part.iter().map(|axis| &axis.places), &evaluation);
            let values = grid(spline)?;
            let others = minus.map(grid).transpose()?;
            for (node, (place, weight)) in self.nodes(&part).enumerate() {
                let far = if (self.extent.is_far)(place) { weight } else { 0.0 };
                for (k, sum) in (node * width..).zip(&mut sums) {
                    let height =
                        weight * (values[k] - others.as_ref().map_or(0.0, |own| own[k]) - level);
                    sum.add(&Sums {
                        above: height.max(0.0),
                        below: (-height).max(0.0),
                        area: weight,
                        far,
                    });
                }
            }
            Ok(sums)
        };
        let mut totals = vec![Sums::default(); width];
        for sums in self.parts().map(of_part).collect::<Result<Vec<_>>>()? {
            totals.iter_mut().zip(&sums).for_each(|(total, sum)| total.add(sum));
        }
        Ok(totals)
    }

    /// That of the integral of a curve or a surface with this `uncertainty`, if it can tell.
    pub fn standard_error(&self, uncertainty: &Uncertainty) -> Option<f64> {
        /// So many parts are held at once.
        const BATCH: usize = 256;
        let mut sum = WeightedSum::new(uncertainty)?;
        for first in (0..self.parts().len()).step_by(BATCH) {
            for part in self.parts().skip(first).take(BATCH).collect::<Vec<_>>() {
                let weights = Vec::from_iter(self.nodes(&part).map(|node| node.1));
                sum.add(part[0].places[0], &part[part.len() - 1].places, &weights);
            }
        }
        Some(sum.standard_error())
    }
}

impl Sums {
    fn add(&mut self, other: &Self) {
        self.above += other.above;
        self.below += other.below;
        self.area += other.area;
        self.far += other.far;
    }
}
