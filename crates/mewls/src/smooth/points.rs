//! A smoother that holds its points, for callers that set the weights themselves.

use super::Smoother;
use crate::data::layout::check_coefficients;
use crate::linear::{Design, Moduli, Penalty, Stiffness};
use crate::spline::Basis;
use crate::vector::{add_scaled, largest_size};
use crate::{Axis, Result, Spline};

/// The share of the penalty that is bending. The rest is the third derivative, which bridges a gap with
/// a parabola, and this keeps that from swinging.
const BENDING: f64 = 0.01;
/// An iterated solution ends when a step is this share of the first, or after so many more.
const ENOUGH: f64 = 1e-5;
const MOST_STEPS: usize = 8;

/// Points, and the fit to them.
pub(super) struct Held {
    pub(super) design: Design,
    pub(super) weights: Vec<f64>,
    /// BᵀW·values, and the control points: one plane of each for each value.
    pub(super) right: Vec<f64>,
    pub(super) planes: Vec<f64>,
}

impl Held {
    pub(super) fn none(basis: &Basis) -> Self {
        let design = Design::new(basis, &[]);
        Self { design, weights: Vec::new(), right: Vec::new(), planes: Vec::new() }
    }
}

impl Smoother {
    /// For points of one value at these `places`, of which a curve takes the second number. The fit
    /// starts at 0, and has no penalty until it is restarted.
    pub fn new(axes: Vec<Axis>, places: &[[f64; 2]]) -> Result<Self> {
        let basis = Basis::new(axes)?;
        check_coefficients(&basis, 1)?;
        let mut smoother = Self::on(&basis, Penalty::none(&basis), 1.0);
        smoother.hold(places);
        smoother.held.planes = vec![0.0; basis.size()];
        Ok(smoother)
    }

    /// Refuses `places` that span no interval or area.
    pub(crate) fn check_places(basis: &Basis, places: &[[f64; 2]]) -> Result<()> {
        let mut smoother = Self::on(basis, Penalty::none(basis), 0.0);
        smoother.weigh_once(places, &vec![1.0 / places.len() as f64; places.len()], &[]);
        smoother.check_spread()
    }

    pub(crate) fn hold(&mut self, places: &[[f64; 2]]) {
        self.held.design = Design::new(&self.basis, places);
    }

    /// Takes the `weights` of the points that are held, and their `values`, indexed `[point][value]`.
    pub(crate) fn weigh(&mut self, weights: impl Iterator<Item = f64>, values: &[f64]) {
        self.held.weights.clear();
        self.held.weights.extend(weights);
        self.gram.entries.fill(0.0);
        self.held.right.clear();
        self.add_held(values);
    }

    /// The same for a new smoother and points that it does not keep.
    pub(crate) fn weigh_once(&mut self, places: &[[f64; 2]], weights: &[f64], values: &[f64]) {
        /// Places whose B-splines are held at once.
        const BATCH: usize = 4096;
        let width = values.len() / places.len();
        for (batch, (places, weights)) in
            places.chunks(BATCH).zip(weights.chunks(BATCH)).enumerate()
        {
            self.hold(places);
            self.held.weights = weights.to_vec();
            self.add_held(&values[batch * BATCH * width..][..places.len() * width]);
        }
    }

    /// Adds the points that are held to both sides of the equations.
    fn add_held(&mut self, values: &[f64]) {
        let Held { design, weights, right, .. } = &mut self.held;
        design.add_gram(&mut self.gram, weights);
        let width = values.len() / weights.len().max(1);
        right.resize(width * self.basis.size(), 0.0);
        for (value, plane) in right.chunks_mut(self.basis.size()).enumerate() {
            let column = values[value..].iter().step_by(width);
            design.add_transposed(plane, weights.iter().zip(column).map(|(weight, z)| weight * z));
        }
    }

    /// The control points for the points that were weighed. It lets go of those.
    pub(crate) fn fit_once(&mut self) -> Result<Vec<f64>> {
        let Held { right, .. } = std::mem::replace(&mut self.held, Held::none(&self.basis));
        self.factorise()?;
        let mut planes = vec![0.0; right.len()];
        // The second step removes the rounding of the first, or what multigrid left.
        for _ in 0..2 {
            let mut gradient = right.clone();
            let each = planes.chunks(self.basis.size()).flat_map(|plane| self.gram.times(plane));
            add_scaled(&mut gradient, -1.0, &Vec::from_iter(each));
            if self.has_stalled() {
                self.factorise()?;
            }
            let step = self.solve(&self.slope(gradient, 1.0, &planes));
            add_scaled(&mut planes, 1.0, &step);
        }
        Ok(planes)
    }

    /// The fit of other `values` with the same penalty, drawn to 0.
    pub(crate) fn fit_others(
        &mut self,
        places: &[[f64; 2]],
        weights: &[f64],
        values: &[f64],
    ) -> Result<Spline> {
        self.prior = super::Prior::default();
        self.penalty.anchors.clear();
        self.gram.entries.fill(0.0);
        self.held = Held::none(&self.basis);
        self.forget_factor();
        self.weigh_once(places, weights, values);
        Ok(Spline::on(self.basis.clone(), self.fit_once()?))
    }

    /// Anchors some entries of the fitted `planes` at their `targets`, and gives the slope that this adds.
    pub(crate) fn anchor(&mut self, planes: &[f64], targets: &[(usize, f64)]) -> Vec<f64> {
        /// An anchor is this many times as strong as all else that holds its control point.
        const STRENGTH: f64 = 10.0;
        let size = self.basis.size();
        let both = self.gram.diagonal().zip(self.penalty.matrix.diagonal());
        let diagonal =
            Vec::from_iter(both.map(|(points, penalty)| points / self.smoothing + penalty));
        let mut slope = vec![0.0; planes.len()];
        self.penalty.anchors.resize(size, 0.0);
        self.prior.loads.resize(planes.len(), 0.0);
        for &(index, target) in targets {
            let anchor = STRENGTH * diagonal[index % size];
            self.penalty.anchors[index % size] += anchor;
            // The control point's other values are held where they are.
            for other in (index % size..planes.len()).step_by(size) {
                let mean = self.prior.mean.get(other).unwrap_or(&0.0);
                self.prior.loads[other] +=
                    anchor * (if other == index { target } else { planes[other] } - mean);
            }
            slope[index] = self.smoothing * anchor * (target - planes[index]);
        }
        // Multigrid keeps the freed slopes of its first matrix, which anchors have made far too free.
        self.forget_factor();
        slope
    }

    /// The fit of the points that were weighed at other `places`, indexed `[place][value]`.
    pub(crate) fn predict(&mut self, places: &[[f64; 2]]) -> Result<Vec<f64>> {
        self.factorise()?;
        let mut right = self.held.right.clone();
        add_scaled(&mut right, self.smoothing, &self.prior.loads);
        let planes = self.solve(&right);
        let design = &Design::new(&self.basis, places);
        let at =
            |place| planes.chunks(self.basis.size()).map(move |plane| design.value(place, plane));
        Ok((0..places.len()).flat_map(at).collect())
    }

    /// Starts afresh, so stiff that points of weight 1 halve a wave of 2π times this `length`.
    pub fn restart(&mut self, length: f64) {
        let length = length / self.unit();
        self.set(vec![[0.0, BENDING * length.powi(4), length.powi(6)]; self.basis.cells()]);
    }

    /// Starts a surface afresh with the weights of tension and bending that `moduli` gives for each pair
    /// of spans, against a sum over the points.
    pub fn restart_with(&mut self, moduli: impl Fn([usize; 2]) -> [f64; 2]) {
        let basis = &self.basis;
        let columns = basis.pair[1].spans();
        let count = self.held.design.len() as f64;
        let area = self.unit().powi(2);
        let of_cell = |cell: usize| {
            let [tension, bending] = moduli([cell / columns, cell % columns]);
            [tension / count, bending / (count * area), 0.0]
        };
        self.set((0..basis.cells()).map(of_cell).collect());
    }

    /// The length that scales the domain to an area of 1.
    fn unit(&self) -> f64 {
        let axes = self.basis.axes();
        axes.iter().map(Axis::length).product::<f64>().powf(1.0 / axes.len() as f64)
    }

    fn set(&mut self, moduli: Vec<Moduli>) {
        let basis = &self.basis;
        let lengths = if basis.is_curve() {
            [1.0; 2]
        } else {
            basis.pair.each_ref().map(|axis| axis.length() / self.unit())
        };
        self.penalty.set(basis, Stiffness { lengths, moduli });
        self.held.planes.fill(0.0);
    }

    /// Refits with these `weights`, and takes the change from `residuals`, which must be the values
    /// less the present fit. Gives the mean square of that change.
    pub fn sweep(&mut self, residuals: &mut [f64], weights: &[f64]) -> Result<f64> {
        let total = self.held.design.len() as f64;
        self.weigh(weights.iter().map(|weight| weight / total), &[]);
        self.factorise()?;
        let first = self.step(residuals, weights);
        // Multigrid leaves part of the error, most of all in gaps.
        for _ in 0..usize::from(self.is_iterated()) * MOST_STEPS {
            if self.has_stalled() {
                self.factorise()?;
            }
            if self.step(residuals, weights)[1] < ENOUGH * first[1] {
                break;
            }
        }
        Ok(first[0])
    }

    /// Gives the mean square of the change at the points, and the largest of a control point.
    fn step(&mut self, residuals: &mut [f64], weights: &[f64]) -> [f64; 2] {
        let total = self.held.design.len() as f64;
        let mut gradient = vec![0.0; self.held.planes.len()];
        self.held
            .design
            .add_transposed(&mut gradient, residuals.iter().zip(weights).map(|(r, w)| r * w));
        let step = self.solve(&self.slope(gradient, total, &self.held.planes));
        add_scaled(&mut self.held.planes, 1.0, &step);
        let mut squares = 0.0;
        for (point, residual) in residuals.iter_mut().enumerate() {
            let change = self.held.design.value(point, &step);
            *residual -= change;
            squares += change * change;
        }
        [squares / total, largest_size(&step)]
    }

    /// The present fit.
    pub fn spline(&self) -> Spline {
        Spline::on(self.basis.clone(), self.held.planes.clone())
    }
}
