//! Large systems, in time and memory that grow in step with them: conjugate gradients, with a
//! multigrid cycle over the levels of knots for each direction.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::coarse::Coarse;
use super::incomplete::Incomplete;
use super::{Cholesky, Dissection};
use crate::spline::Band;
use crate::spline::Basis;
use crate::vector::{add_scaled, dot};

/// The last level has at most this many control points, or is too narrow to halve.
const BOTTOM: usize = 2500;
/// A solve that takes this many steps has stalled. Where no factor can take over, the next ones may take
/// so many more, since each restart loses what conjugate gradients have learnt.
const MOST_STEPS: usize = 40;
const STEPS_AFTER_A_STALL: usize = 400;
/// A solve ends when a step adds less than this share of the energy. The sweeps remove the rest.
const LEAST_GAIN: f64 = 1e-4;

/// The levels of knots. Each has every second knot of the one before.
pub(crate) struct Hierarchy {
    steps: Vec<Coarse>,
    bottom: Arc<Dissection>,
}

impl Hierarchy {
    pub(super) fn new(basis: &Basis) -> Self {
        let mut basis = basis.clone();
        let mut steps = Vec::new();
        while basis.size() > BOTTOM {
            let coarse = Coarse::new(&basis, 2);
            if coarse.basis.size() == basis.size() {
                break;
            }
            basis = coarse.basis.clone();
            steps.push(coarse);
        }
        Self { steps, bottom: Arc::new(Dissection::new(&basis)) }
    }
}

pub(crate) struct Multigrid {
    hierarchy: Arc<Hierarchy>,
    levels: Vec<(Arc<Band>, Incomplete)>,
    bottom: Cholesky,
    has_stalled: AtomicBool,
}

impl Multigrid {
    /// There is none if the matrix leaves a long wave free.
    pub(super) fn new(
        hierarchy: &Arc<Hierarchy>,
        mut matrix: Arc<Band>,
        earlier: Vec<Incomplete>,
    ) -> Option<Self> {
        let mut levels = Vec::new();
        let mut smoothers = earlier.into_iter();
        for step in &hierarchy.steps {
            let kept = smoothers.next();
            let (smoother, coarse) =
                rayon::join(|| Incomplete::new(&matrix, kept), || step.restrict(&matrix));
            levels.push((std::mem::replace(&mut matrix, Arc::new(coarse)), smoother));
        }
        let bottom = Cholesky::new(&hierarchy.bottom, &matrix).ok()?;
        Some(Self {
            hierarchy: hierarchy.clone(),
            levels,
            bottom,
            has_stalled: AtomicBool::new(false),
        })
    }

    pub(super) fn into_incomplete(self) -> Vec<Incomplete> {
        self.levels.into_iter().map(|(_, incomplete)| incomplete).collect()
    }

    pub(crate) fn matrix(&self) -> &Arc<Band> {
        &self.levels[0].0
    }

    /// Whether a solve has run out of steps, as it does where a few points far outweigh the penalty.
    pub(super) fn has_stalled(&self) -> bool {
        self.has_stalled.load(Ordering::Relaxed)
    }

    pub(super) fn solve(&self, planes: &[f64], negligible: f64) -> Vec<f64> {
        let [rows, columns] = self.matrix().pattern.shape;
        planes
            .chunks(rows * columns)
            .flat_map(|plane| self.solve_plane(plane.to_vec(), negligible))
            .collect()
    }

    fn solve_plane(&self, mut residual: Vec<f64>, negligible: f64) -> Vec<f64> {
        let mut solution = vec![0.0; residual.len()];
        let mut energy = 0.0;
        // The last direction d, with A·d and dᵀ·A·d.
        let mut last: Option<(Vec<f64>, Vec<f64>, f64)> = None;
        let steps = if self.has_stalled() { STEPS_AFTER_A_STALL } else { MOST_STEPS };
        for step in 1..=steps {
            let mut direction = self.cycle(0, &residual);
            if let Some((earlier, image, size)) = last {
                let share = dot(&direction, &image) / size;
                add_scaled(&mut direction, -share, &earlier);
            }
            let image = self.matrix().times(&direction);
            let size = dot(&direction, &image);
            let pull = dot(&direction, &residual);
            if !size.is_normal() || size < 0.0 {
                break;
            }
            add_scaled(&mut solution, pull / size, &direction);
            add_scaled(&mut residual, -pull / size, &image);
            energy += pull * pull / size;
            if pull * pull / size <= negligible.max(LEAST_GAIN * energy) {
                break;
            }
            self.has_stalled.fetch_or(step == MOST_STEPS, Ordering::Relaxed);
            last = Some((direction, image, size));
        }
        solution
    }

    /// Smooths, corrects on the coarser levels, and smooths again.
    fn cycle(&self, level: usize, right: &[f64]) -> Vec<f64> {
        let Some((matrix, smoother)) = self.levels.get(level) else {
            return self.bottom.solve(right);
        };
        let residual = |solution: &[f64]| {
            let mut image = matrix.times(solution);
            image.iter_mut().zip(right).for_each(|(x, right)| *x = right - *x);
            image
        };
        let mut solution = vec![0.0; right.len()];
        smoother.improve(&mut solution, right);
        let coarser = |coarse: &[f64]| self.cycle(level + 1, coarse);
        let correction = self.hierarchy.steps[level].through(&residual(&solution), coarser);
        add_scaled(&mut solution, 1.0, &correction);
        let left = residual(&solution);
        smoother.improve(&mut solution, &left);
        solution
    }
}
