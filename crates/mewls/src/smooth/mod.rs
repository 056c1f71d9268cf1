//! The one solver of the penalised normal equations (BᵀWB + λ·P)·δ = BᵀWr − λ·P·c.
//!
//! Solving for the change δ means that a stale or damped matrix costs speed and never accuracy.

mod constraints;
mod leave_one_out;
mod points;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use self::constraints::Constraints;
pub(crate) use self::leave_one_out::LeftOut;
use self::points::Held;
use crate::linear::{FEWEST_SPANS, Factor, Inverse, Normal, Penalty, Plan, Recipe, thinned};
use crate::spline::{Band, Basis};
use crate::vector::{add_scaled, dot};
use crate::{Error, Result};

/// A penalised, weighted least-squares spline on fixed knots, for any number of fits.
///
/// It keeps the B-splines of its points, the integrals of its penalty, the order of elimination and
/// the storage of its factor. So another fit with other weights or another stiffness costs only
/// its arithmetic.
pub struct Smoother {
    pub(crate) basis: Basis,
    pub(crate) penalty: Penalty,
    pub(crate) prior: Prior,
    /// λ
    pub(crate) smoothing: f64,
    /// BᵀWB with Σw = 1, at the last refresh.
    pub(crate) gram: Band,
    plan: Plan,
    factor: Option<Factor>,
    /// A control point that the last factorisation found free to move.
    loose: Option<usize>,
    /// The factor holds the plane's slopes under tension. Adding v·vᵀ to its inverse, for each of
    /// these, frees them: Woodbury's identity.
    freed: Vec<Vec<f64>>,
    /// Its points, unless it is given their sums.
    held: Held,
}

/// What the penalty draws the spline to: it is (c − mean)ᵀ·P·(c − mean) − 2·loadsᵀ·c. Each part has one
/// plane for each value, or is empty for 0.
#[derive(Default)]
pub(crate) struct Prior {
    pub(crate) mean: Vec<f64>,
    /// Each anchor times the distance from the mean at which it holds its control point.
    pub(crate) loads: Vec<f64>,
}

impl Smoother {
    pub(crate) fn on(basis: &Basis, penalty: Penalty, smoothing: f64) -> Self {
        Self::with_plan(basis, penalty, smoothing, Plan::new(basis))
    }

    pub(crate) fn with_plan(basis: &Basis, penalty: Penalty, smoothing: f64, plan: Plan) -> Self {
        Self {
            basis: basis.clone(),
            penalty,
            prior: Prior::default(),
            smoothing,
            gram: Band::zeros(basis),
            plan,
            factor: None,
            loose: None,
            freed: Vec::new(),
            held: Held::none(basis),
        }
    }

    /// Frees the factor, when no more is solved.
    pub(crate) fn forget_factor(&mut self) {
        self.factor = None;
    }

    /// Takes BᵀWB for weights that sum to `total`.
    pub(crate) fn set_gram(&mut self, mut gram: Band, total: f64) {
        gram.entries.par_iter_mut().with_min_len(1 << 16).for_each(|entry| *entry /= total);
        self.gram = gram;
    }

    /// Factorises for the current Gram matrix and smoothing.
    pub(crate) fn factorise(&mut self) -> Result<()> {
        if self.has_stalled() {
            self.plan = Plan::direct(&self.basis);
            self.factor = None;
        }
        // Multigrid gains nothing from pivots or freed slopes, so its first ones must do.
        let is_first = self.factor.is_none() || !self.is_iterated();
        let workspace = self.factor.take().map(Factor::into_workspace).unwrap_or_default();
        let mut matrix = Arc::new(self.matrix());
        let scale = matrix.mean_diagonal();
        let (factor, failed) = self.plan.factorise(&mut matrix, workspace);
        let too_large = "it is too large to compute with; use a smaller one";
        let factor = factor.ok_or(Error::option("smoothing", too_large))?;
        self.loose = None;
        if !self.is_stiff() {
            let pivots =
                if is_first { factor.pivots(&self.basis) } else { matrix.diagonal().collect() };
            let is_weak = |(pivot, entry): (f64, f64)| pivot < (1e-13 * entry).max(1e-15 * scale);
            let weak = || pivots.into_iter().zip(matrix.diagonal()).position(is_weak);
            self.loose = failed.or_else(weak);
        }
        if is_first {
            self.freed = self.free_slopes(&factor);
        }
        self.factor = Some(factor);
        Ok(())
    }

    /// BᵀWB + λ·P
    fn matrix(&self) -> Band {
        let mut matrix = self.gram.plus(self.smoothing, &self.penalty.matrix);
        matrix.add_to_diagonal(self.penalty.anchors.iter().map(|anchor| self.smoothing * anchor));
        matrix
    }

    pub(crate) fn is_iterated(&self) -> bool {
        matches!(self.plan, Plan::Multigrid(_))
    }

    /// Whether the factor should be made anew, even for the same weights.
    pub(crate) fn has_stalled(&self) -> bool {
        self.factor.as_ref().is_some_and(|factor| factor.has_stalled(&self.basis))
    }

    /// Whether the penalty alone keeps the surface from moving freely.
    fn is_stiff(&self) -> bool {
        self.smoothing * self.penalty.matrix.mean_diagonal() > 1e-9 * self.gram.mean_diagonal()
    }

    /// Knots this many spans apart would do, since the penalty lets no wave under four of their spans pass.
    fn useful_stride(&self) -> usize {
        /// The penalty's diagonal then outweighs the points' by this much. The ratio falls as a
        /// power of the span.
        const LEAST_STIFFNESS: f64 = 2.0;
        let pull = self.gram.diagonal().fold(0.0, f64::max);
        let stiffness =
            self.smoothing * self.penalty.matrix.diagonal().fold(f64::MAX, f64::min) / pull;
        let spans = self.basis.pair.each_ref().map(|axis| axis.spans());
        let stride = (stiffness / LEAST_STIFFNESS).powf(1.0 / self.penalty.order()) as usize;
        stride.min(spans[0].min(spans[1]) / FEWEST_SPANS)
    }

    /// The same bending on as few knots as it has a use for, if that saves much of a large system.
    pub(crate) fn coarsened(&self) -> Option<Self> {
        let stride = if self.is_iterated() { self.useful_stride() } else { 1 };
        let basis = (stride > 1).then(|| thinned(&self.basis, [stride; 2]))?;
        Some(Self::on(&basis, Penalty::bending(&basis), self.smoothing))
    }

    /// The responses u to the tilts' pulls, made orthonormal in the product uᵀ·BᵀWB·ramp. That
    /// equals Woodbury's pullᵀ·(ramp − u), and does not cancel under strong tension.
    fn free_slopes(&self, factor: &Factor) -> Vec<Vec<f64>> {
        let mut freed: Vec<[Vec<f64>; 2]> = Vec::new();
        for tilt in &self.penalty.tilts {
            // A response with so little of the tilt's own energy frees nothing.
            let negligible = 1e-4 * dot(&tilt.pull, &tilt.ramp) / self.smoothing;
            let mut response = factor.solve(&tilt.pull, negligible);
            response.iter_mut().for_each(|x| *x *= self.smoothing);
            let mut load =
                self.penalty.anchored(self.gram.times(&tilt.ramp), self.smoothing, &tilt.ramp);
            let before = dot(&response, &load);
            for [earlier_response, earlier_load] in &freed {
                let share = dot(&response, earlier_load);
                add_scaled(&mut response, -share, earlier_response);
                add_scaled(&mut load, -share, earlier_load);
            }
            let square = dot(&response, &load);
            // Points on one line do not show the slope across it, which so stays level.
            if square > 1e-6 * before.abs() && square.is_normal() {
                let scaled = |vector: Vec<f64>| vector.iter().map(|x| x / square.sqrt()).collect();
                freed.push([response, load].map(scaled));
            }
        }
        freed.into_iter().map(|[response, _]| response).collect()
    }

    /// The factor by which an automatic penalty, which may far outweigh the points, magnifies the
    /// rounding of a step. Most of that is in short waves, which the penalty damps again.
    pub(crate) fn lost_digits(&self) -> f64 {
        const DAMPING: f64 = 30.0;
        if !self.penalty.is_taut() {
            return 1.0;
        }
        let stiffness = self.smoothing * self.penalty.matrix.mean_diagonal();
        (stiffness / self.gram.mean_diagonal() / DAMPING).max(1.0)
    }

    /// Where the data and the penalty together leave the surface free, if anywhere.
    pub(crate) fn loose_place(&self) -> Option<Vec<f64>> {
        self.loose.map(|point| self.basis.anchor(point))
    }

    fn factor(&self) -> &Factor {
        self.factor.as_ref().expect("the solver factorises before it solves")
    }

    /// The right-hand side at `planes`, from BᵀWr for weights that sum to `total`.
    pub(crate) fn slope(&self, mut gradient: Vec<f64>, total: f64, planes: &[f64]) -> Vec<f64> {
        gradient.iter_mut().for_each(|entry| *entry /= total);
        if self.smoothing > 0.0 {
            let mut departure = planes.to_vec();
            add_scaled(&mut departure, -1.0, &self.prior.mean);
            add_scaled(&mut gradient, -self.smoothing, &self.penalty.times(&departure));
            add_scaled(&mut gradient, self.smoothing, &self.prior.loads);
        }
        gradient
    }

    pub(crate) fn solve(&self, slope: &[f64]) -> Vec<f64> {
        self.solve_within(slope, 0.0)
    }

    /// Multigrid does not go on for a squared move that is `negligible`.
    pub(crate) fn solve_within(&self, slope: &[f64], negligible: f64) -> Vec<f64> {
        let mut step = self.factor().solve(slope, negligible);
        let size = self.basis.size();
        for (step, slope) in step.chunks_mut(size).zip(slope.chunks(size)) {
            self.freed.iter().for_each(|vector| add_scaled(step, dot(vector, slope), vector));
        }
        step
    }

    /// The folded band of the inverse, and the degrees of freedom that the fit uses.
    pub(crate) fn inverse(&self) -> (Band, f64) {
        let inverse = self.folded_inverse();
        let freedom = dot(&inverse.entries, &self.gram.entries);
        (inverse, freedom.clamp(1.0, self.basis.size() as f64))
    }

    fn folded_inverse(&self) -> Band {
        let mut inverse = match self.factor() {
            Factor::Multigrid(multigrid) => {
                Plan::invert(&self.basis, multigrid.matrix(), self.useful_stride() / 2)
            }
            factor => factor.folded_inverse(&self.basis),
        };
        self.freed.iter().for_each(|vector| inverse.add_folded_square(vector));
        inverse
    }

    /// The inverse times `scale`, from its `folded` band.
    pub(crate) fn known_inverse(&self, folded: Band, scale: f64) -> Inverse {
        let normal = Normal::new(&self.basis, Arc::new(self.matrix()), self.freed.clone(), scale);
        Inverse::known(folded, scale, Some(normal))
    }

    /// The inverse times `scale`, put off if there is no factor to take it from.
    pub(crate) fn deferred_inverse(&self, scale: f64) -> Inverse {
        if !self.is_iterated() {
            return self.known_inverse(self.folded_inverse(), scale);
        }
        let matrix = Arc::new(self.matrix());
        let basis = self.basis.clone();
        Inverse::deferred(Recipe {
            basis,
            matrix,
            stride: self.useful_stride() / 2,
            freed: self.freed.clone(),
            scale,
        })
    }

    /// Refuses points that lie on one line, where no penalty can fix the tilt across it.
    pub(crate) fn check_spread(&self) -> Result<()> {
        let [outer, inner] = &self.basis.pair;
        let mass = self.gram.times(&vec![1.0; self.basis.size()]);
        // Greville abscissae are the control points of the coordinate itself.
        let centred = |k: usize| {
            let axis = &self.basis.pair[k];
            let [start, end] = axis.domain();
            let along: Vec<f64> =
                (0..axis.control()).map(|i| axis.anchor_offset(i) / (end - start)).collect();
            let place = |index: usize| [index / inner.control(), index % inner.control()][k];
            let plane: Vec<f64> = (0..self.basis.size()).map(|index| along[place(index)]).collect();
            let mean = dot(&plane, &mass);
            plane.into_iter().map(|x| x - mean).collect::<Vec<_>>()
        };
        let is_open = [!self.basis.is_curve() && !outer.is_periodic(), !inner.is_periodic()];
        let planes: Vec<_> = (0..2).filter(|&k| is_open[k]).map(centred).collect();
        let moment = |a: usize, b: usize| dot(&planes[a], &self.gram.times(&planes[b]));
        let is_flat = (0..planes.len()).any(|k| moment(k, k) < 1e-15)
            || (planes.len() == 2
                && moment(0, 1).powi(2) > (1.0 - 1e-10) * moment(0, 0) * moment(1, 1));
        match (is_flat, self.basis.is_curve()) {
            (false, _) => Ok(()),
            (true, true) => {
                Err(Error::data("all points have the same coordinate; choose one that varies"))
            }
            (true, false) => Err(Error::data(
                "all points lie on one line, so they span no area; fit a curve along one coordinate, \
                 or set the domain if a stray point lies far from the rest",
            )),
        }
    }
}
