//! Least squares within bounds, or in one direction, as constraints on the control points.
//!
//! B-splines are positive and sum to 1, so bounds on the control points hold everywhere. The slope is a
//! spline of their differences, so their order holds everywhere too.
//!
//! A broken constraint costs ½·κ·Aᵢᵢ·slack², as a spring would. Newton's method
//! finds the springs that act, while κ grows until they give by next to nothing. This is the
//! quadratic penalty method (Nocedal and Wright 2006, §17.1).

use super::Smoother;
use crate::spline::Band;
use crate::vector::{add_scaled, dot, largest_size};
use crate::{Monotone, Result};

/// The first κ, its growth in a step, and the last, past which rounding would hide their slack.
const SOFTEST: f64 = 0.1;
const HARDENING: f64 = 10.0;
const HARDEST: f64 = 1e8;
/// Full steps find the springs that act soonest, but may go round in a circle. Later steps have a
/// line search, and so always gain.
const FULL_STEPS: usize = 12;
const MOST_STEPS: usize = 100;
/// Halvings of the interval in a line search.
const BISECTIONS: usize = 12;

/// The constraints on one plane of control points.
pub(crate) struct Constraints {
    bounds: [f64; 2],
    monotone: Option<Monotone>,
    rows: Vec<Row>,
}

/// sign · (c[index] − c[index − 1] − limit) ≥ 0, where a bound has no second term.
struct Row {
    index: usize,
    is_difference: bool,
    sign: f64,
    limit: f64,
}

impl Row {
    fn change(&self, step: &[f64]) -> f64 {
        let before = if self.is_difference { step[self.index - 1] } else { 0.0 };
        self.sign * (step[self.index] - before)
    }

    fn slack(&self, plane: &[f64]) -> f64 {
        self.change(plane) - self.sign * self.limit
    }

    /// Adds force · a and stiffness · a·aᵀ, for the constraint's row a.
    fn add(&self, force: f64, stiffness: f64, right: &mut [f64], matrix: &mut Band) {
        let columns = matrix.pattern.shape[1];
        let diagonal = matrix.pattern.line(self.index / columns, 0, 0) + self.index % columns;
        right[self.index] += self.sign * force;
        matrix.entries[diagonal] += stiffness;
        if self.is_difference {
            right[self.index - 1] -= self.sign * force;
            matrix.entries[diagonal - 1] += stiffness;
            matrix.entries[diagonal - 1 + columns] -= stiffness;
        }
    }
}

impl Constraints {
    /// On `size` control points.
    pub(crate) fn new(bounds: [f64; 2], monotone: Option<Monotone>, size: usize) -> Self {
        let limits = bounds.into_iter().zip([1.0, -1.0]).filter(|(limit, _)| limit.is_finite());
        let limits = limits.flat_map(|(limit, sign)| {
            (0..size).map(move |index| Row { index, is_difference: false, sign, limit })
        });
        let order = monotone.map(Monotone::sign).into_iter().flat_map(|sign| {
            (1..size).map(move |index| Row { index, is_difference: true, sign, limit: 0.0 })
        });
        Self { bounds, monotone, rows: limits.chain(order).collect() }
    }

    pub(crate) fn are_met(&self, plane: &[f64]) -> bool {
        self.rows.iter().all(|row| row.slack(plane) >= 0.0)
    }

    /// Removes what the springs and rounding have left beyond the constraints.
    pub(crate) fn enforce(&self, plane: &mut [f64]) {
        let [low, high] = self.bounds;
        // A sum of B-splines is 1 only to a few roundings.
        let margin = (256.0 * f64::EPSILON * largest_size(plane)).min((high - low) / 4.0);
        plane.iter_mut().for_each(|control| *control = control.clamp(low + margin, high - margin));
        if let Some(sign) = self.monotone.map(Monotone::sign) {
            for k in 1..plane.len() {
                plane[k] = sign * (sign * plane[k]).max(sign * plane[k - 1]);
            }
        }
    }

    /// The furthest that [`Self::enforce`] would move a control point.
    fn excess(&self, plane: &[f64]) -> f64 {
        let mut change = plane.to_vec();
        self.enforce(&mut change);
        add_scaled(&mut change, -1.0, plane);
        largest_size(&change)
    }
}

impl Smoother {
    /// Moves `plane` by the δ that makes ½·δᵀAδ − slopeᵀδ least within the constraints, to this
    /// `tolerance`. The `hardness` κ is 0 at first, and is carried from one call to the next.
    pub(crate) fn descend(
        &mut self,
        constraints: &Constraints,
        plane: &mut [f64],
        mut slope: Vec<f64>,
        hardness: &mut f64,
        tolerance: f64,
        mut between: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        let gram = self.gram.clone();
        let diagonals = gram.diagonal().zip(self.penalty.matrix.diagonal());
        let diagonal: Vec<f64> =
            diagonals.map(|(points, penalty)| points + self.smoothing * penalty).collect();
        *hardness = hardness.max(SOFTEST);
        for count in 0..MOST_STEPS {
            let stiffness = |row: &Row| *hardness * diagonal[row.index];
            let mut right = slope.clone();
            for row in constraints.rows.iter().filter(|row| row.slack(plane) < 0.0) {
                let force = -stiffness(row) * row.slack(plane);
                row.add(force, stiffness(row), &mut right, &mut self.gram);
            }
            self.factorise()?;
            if self.is_iterated() {
                // Multigrid's are those of its first matrix, which the springs have made far too free.
                self.freed.clear();
            }
            let step = self.solve(&right);
            self.gram.entries.copy_from_slice(&gram.entries);

            let mut image = gram.times(&step);
            add_scaled(&mut image, self.smoothing, &self.penalty.times(&step));
            let springs = constraints.rows.iter().filter_map(|row| {
                let [slack, change] = [row.slack(plane), row.change(&step)];
                (slack.min(slack + change) < 0.0).then(|| [stiffness(row), slack, change])
            });
            let length = if count < FULL_STEPS {
                1.0
            } else {
                best_length(dot(&step, &image), dot(&step, &slope), springs.collect())
            };
            add_scaled(plane, length, &step);
            add_scaled(&mut slope, -length, &image);
            between()?;

            let is_hard = *hardness >= HARDEST || constraints.excess(plane) <= tolerance;
            // stepᵀ·right is the weighted mean square of the move, with its energy.
            let is_still = dot(&step, &right) <= tolerance.powi(2);
            if is_hard && is_still {
                break;
            }
            if !is_hard && (length > 0.5 || is_still) {
                *hardness *= HARDENING;
            }
        }
        Ok(())
    }
}

/// The t up to 1 at which ½·curvature·t² − pull·t + Σ ½·stiffness·min(slack + t·change, 0)² is least.
fn best_length(curvature: f64, pull: f64, springs: Vec<[f64; 3]>) -> f64 {
    let derivative = |t: f64| {
        let force = |&[stiffness, slack, change]: &[f64; 3]| {
            stiffness * (slack + t * change).min(0.0) * change
        };
        curvature * t - pull + springs.iter().map(force).sum::<f64>()
    };
    if derivative(1.0) <= 0.0 {
        return 1.0;
    }
    // The upper end lies just past the least, so the spring that stops this step acts in the next.
    let mut bracket = [0.0, 1.0];
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (bracket[0] + bracket[1]);
        bracket[usize::from(derivative(middle) > 0.0)] = middle;
    }
    bracket[1]
}
