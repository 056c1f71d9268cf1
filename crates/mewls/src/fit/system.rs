//! The penalised normal equations (BᵀWB + λ·P)·δ = BᵀWr − λ·P·c of one basis.
//!
//! Solving for the change δ means that a stale or damped matrix costs speed and never accuracy.

use crate::linear::{Band, Factor, Penalty, Plan, add_scaled, dot};
use crate::spline::Basis;
use crate::{Error, Result};

pub(super) struct System {
    pub(super) basis: Basis,
    pub(super) penalty: Penalty,
    /// λ
    pub(super) smoothing: f64,
    /// BᵀWB with Σw = 1, at the last refresh.
    pub(super) gram: Band,
    plan: Plan,
    factor: Option<Factor>,
    /// A control point that the last factorisation found free to move.
    loose: Option<usize>,
}

impl System {
    pub(super) fn new(basis: &Basis, smoothing: f64) -> Self {
        let (penalty, plan) = (Penalty::new(basis), Plan::new(basis));
        let (basis, gram) = (basis.clone(), Band::zeros(basis));
        Self { basis, penalty, smoothing, gram, plan, factor: None, loose: None }
    }

    /// Takes BᵀWB for weights that sum to `total`.
    pub(super) fn set_gram(&mut self, mut gram: Band, total: f64) {
        gram.entries.iter_mut().for_each(|entry| *entry /= total);
        self.gram = gram;
    }

    /// Factorises for the current Gram matrix and smoothing, damping as little as makes that work.
    pub(super) fn factorise(&mut self) -> Result<()> {
        self.factor = None;
        self.loose = None;
        let mut matrix = self.gram.clone();
        add_scaled(&mut matrix.entries, self.smoothing, &self.penalty.matrix.entries);
        let scale = matrix.mean_diagonal();
        for damping in [1e-14, 1e-12, 1e-10, 1e-8, 1e-4, 1.0] {
            match self.plan.factorise(&matrix) {
                Ok(factor) => {
                    let is_weak =
                        |(pivot, entry): (f64, f64)| pivot < (1e-13 * entry).max(1e-15 * scale);
                    let weak =
                        || factor.pivots().into_iter().zip(matrix.diagonal()).position(is_weak);
                    self.loose = self.loose.or_else(weak);
                    self.factor = Some(factor);
                    return Ok(());
                }
                Err(point) => self.loose = self.loose.or(Some(point)),
            }
            matrix.add_to_diagonal(damping * scale);
        }
        Err(Error::option("smoothing", "it is too large to compute with; use a smaller one"))
    }

    /// Where the data and the penalty together leave the surface free, if anywhere.
    pub(super) fn loose_place(&self) -> Option<Vec<f64>> {
        let holds =
            self.smoothing * self.penalty.matrix.mean_diagonal() > 1e-9 * self.gram.mean_diagonal();
        self.loose.filter(|_| !holds).map(|point| self.basis.anchor(point))
    }

    fn factor(&self) -> &Factor {
        self.factor.as_ref().expect("the solver factorises before it solves")
    }

    /// The right-hand side at `planes`, from BᵀWr for weights that sum to `total`.
    pub(super) fn slope(&self, mut gradient: Vec<f64>, total: f64, planes: &[f64]) -> Vec<f64> {
        gradient.iter_mut().for_each(|entry| *entry /= total);
        if self.smoothing > 0.0 {
            add_scaled(&mut gradient, -self.smoothing, &self.penalty.times(planes));
        }
        gradient
    }

    pub(super) fn solve(&self, slope: &[f64]) -> Vec<f64> {
        self.factor().solve(slope)
    }

    /// The folded band of the inverse, and the degrees of freedom that the fit uses.
    pub(super) fn inverse(&self) -> (Band, f64) {
        let inverse = self.factor().folded_inverse();
        let freedom = dot(&inverse.entries, &self.gram.entries);
        (inverse, freedom.clamp(1.0, self.basis.size() as f64))
    }

    /// Refuses points that lie on one line, where no penalty can fix the tilt across it.
    pub(super) fn check_spread(&self) -> Result<()> {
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
