//! The mean of a spline over each cell of a grid, from nodes at which that is exact.

use mewls::Spline;
use mewls_apps::{Nodes, Rule};

use super::Places;

/// The nodes of a grid's cells, and for each axis the cell of each node and its share of that.
pub(super) struct Means {
    pub(super) nodes: Places,
    shares: Vec<Vec<(usize, f64)>>,
    counts: Vec<usize>,
}

impl Means {
    /// A cell that reaches past the domain of the `spline` has the mean of its part within.
    pub(super) fn new(cells: &Places, spline: &Spline) -> Self {
        let along = |(k, axis): (usize, &mewls::Axis)| {
            let [before, after] = cells.reaches[k];
            let [first, last] = crate::array::ends(cells.columns[k].iter().copied());
            let rule = Rule::new(
                &[axis],
                axis.degree() + 1,
                [first - before, last + after],
                std::iter::empty(),
            );
            let [start, end] =
                if axis.is_periodic() { [f64::MIN, f64::MAX] } else { axis.domain() };
            let mut nodes = Nodes::default();
            let mut shares = Vec::new();
            for (cell, &place) in cells.columns[k].iter().enumerate() {
                let [low, high] = [start.max(place - before), end.min(place + after)];
                rule.cover([low, high], &mut nodes);
                if low >= high {
                    nodes.places.push(place);
                    nodes.weights.push(1.0);
                }
                let own = &nodes.weights[shares.len()..];
                let total: f64 = own.iter().sum();
                shares.extend(own.iter().map(|weight| (cell, weight / total)));
            }
            (nodes.places.into(), shares)
        };
        let (columns, shares) = spline.axes().iter().enumerate().map(along).unzip();
        Self {
            nodes: cells.with(columns),
            shares,
            counts: cells.columns.iter().map(|own| own.len()).collect(),
        }
    }

    /// From `width` numbers at each node to as many for each cell.
    pub(super) fn of(&self, numbers: &[f64], width: usize) -> Vec<f64> {
        let mut means = vec![0.0; width * self.counts.iter().product::<usize>()];
        for (mut index, own) in numbers.chunks(width).enumerate() {
            let mut cell = 0;
            let mut stride = width;
            let mut weight = 1.0;
            for (shares, count) in self.shares.iter().zip(&self.counts).rev() {
                let (along, share) = shares[index % shares.len()];
                cell += stride * along;
                weight *= share;
                stride *= count;
                index /= shares.len();
            }
            means[cell..].iter_mut().zip(own).for_each(|(mean, number)| *mean += weight * number);
        }
        means
    }
}
