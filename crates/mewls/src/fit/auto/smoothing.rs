//! The smoothing λ of restricted maximum likelihood, for weights that are held fixed.

use crate::Result;
use crate::data::{Sums, Want};
use crate::fit::solver::Solver;
use crate::linear::{Band, add_scaled, dot};
use crate::spline::Basis;

/// The fit may use at most this share of the points' freedom, or no residual is left to judge by.
pub(super) const MOST_LEVERAGE: f64 = 0.7;

/// How λ is to be set.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    Keep,
    /// Start from this value, and take at most this many steps.
    Estimate(f64, usize),
}

/// A weighted fit, and how much of the data's freedom it uses.
pub(in crate::fit) struct Tuned {
    pub(super) sums: Sums,
    /// The folded inverse of the normal equations, for unnormalised weights.
    pub(super) inverse: Band,
    /// The weighted mean squared error before and after.
    pub(super) mse: [f64; 2],
    /// The share of the variance that the weights hide.
    pub(super) kappa: f64,
    /// The λ that a further step would take.
    pub(super) next: f64,
    /// If λ cannot fall as far as the likelihood asks, the least variance that goes with it; or else 0.
    pub(super) implied: f64,
    /// Σ w, which counts the points that matter.
    pub(in crate::fit) weight: f64,
    pub(in crate::fit) freedom: f64,

    /// For each cell, the variance of the fit over that of one point.
    pub(in crate::fit) doubt: Vec<f64>,
    /// For each cell, the share of a point's own residual that the fit takes up.
    pub(super) leverage: Vec<f64>,
}

/// The λ at which the penalty halves a wave that spans this share of the domain.
pub(super) fn cutting_at(wavelength: f64) -> f64 {
    (wavelength / std::f64::consts::TAU).powi(4)
}

/// The λ that leaves a basis almost free.
pub(super) fn loose(basis: &Basis) -> f64 {
    let cells = basis.cells() as f64;
    cutting_at(2.0 / if basis.is_curve() { cells } else { cells.sqrt() })
}

/// Sets λ, within bounds, and moves the surface to the weighted fit. Variances under `floor` are not believed.
pub(super) fn tune(
    solver: &mut Solver,
    rule: Rule,
    floor: f64,
    [least, most]: [f64; 2],
) -> Result<Tuned> {
    let mut sums = solver.pass(Want::Matrix)?;
    let (tally, system) = (sums.total, &mut solver.system);
    let weight = tally.weight.max(1e-250);
    system.set_gram(sums.matrix.take().expect("it was asked for"), weight);
    let unpenalised = 1 + system.basis.axes().iter().filter(|axis| !axis.is_periodic()).count();

    let kappa = (2.0 * solver.weighting.mu * tally.cost / weight).min(0.6);
    let steps = match rule {
        Rule::Keep => 0,
        Rule::Estimate(start, steps) => {
            system.smoothing = start.max(least);
            steps
        }
    };
    let mut last: Option<[f64; 2]> = None;
    for step in 0.. {
        system.factorise()?;
        let (mut inverse, freedom) = system.inverse();
        let mut planes = solver.weighting.planes.clone();
        let change = system.solve(&system.slope(sums.gradient.clone(), weight, &planes));
        add_scaled(&mut planes, 1.0, &change);
        let moved = |plane: &[f64]| dot(plane, &system.gram.times(plane));
        let moved: f64 = change.chunks(system.basis.size()).map(moved).sum();
        let before = tally.error / weight;
        let mse =
            (before - 2.0 * dot(&change, &sums.gradient) / weight + moved).max(1e-14 * before);

        // Fellner and Schall: λ = σ²·(freedom used by bending) / (Σw · bending).
        let share = freedom / weight;
        let variance = (mse / (1.0 - kappa) / (1.0 - share).max(0.05)).max(floor);
        let bending = dot(&planes, &system.penalty.times(&planes)).max(f64::MIN_POSITIVE);
        let wanted = variance * (freedom - unpenalised as f64).max(1e-3) / (weight * bending);
        // An exact plane asks for endless stiffness, which would only cost digits.
        let wanted = if mse < 1e-3 * floor { wanted.min(loose(&system.basis)) } else { wanted };
        let here = system.smoothing.ln();
        let miss = (wanted.ln() - here).max(8.0 * (share - MOST_LEVERAGE)).min(30.0);
        // Its steps are short where the likelihood is flat, so a secant lengthens them.
        let stretch = last.map_or(1.0, |[there, missed]| {
            let slope = (missed - miss) / (here - there);
            if slope > 0.0 { (1.0 / slope).clamp(0.5, 4.0) } else { 4.0 }
        });
        // Much less than one point's worth of stiffness would let a single point bend a cell freely.
        let slackest = (4e-5 * system.basis.cells() as f64 / weight).clamp(1e-10, 1e-5);
        let range =
            [slackest * loose(&system.basis), cutting_at(20.0).min(1e10 * loose(&system.basis))];
        let next = (here + (stretch * miss).clamp(-5.0, 5.0))
            .exp()
            .clamp(range[0], range[1])
            .min(most)
            .max(least);
        if step == steps || (next.ln() - here).abs() < 0.1 {
            solver.refreshed(planes);
            inverse.entries.iter_mut().for_each(|entry| *entry /= weight);
            let doubt = inverse.cell_forms(&solver.system.basis);
            let weights: Vec<f64> = sums.cells.iter().map(|cell| cell.weight).collect();
            let leverage = leverages(&doubt, &weights, freedom);
            let is_bound = wanted < range[0] || share > 0.9 * MOST_LEVERAGE;
            let implied = if is_bound && least == 0.0 {
                0.6 * variance * here.exp().min(next) / wanted
            } else {
                0.0
            };
            return Ok(Tuned {
                implied,
                kappa,
                next,
                sums,
                inverse,
                mse: [before, mse],
                weight,
                freedom,
                doubt,
                leverage,
            });
        }
        (system.smoothing, last) = (next, Some([here, miss]));
    }
    unreachable!("the steps end")
}

/// Leverages that rise with the doubt, and add up to the freedom used.
fn leverages(doubts: &[f64], weights: &[f64], freedom: f64) -> Vec<f64> {
    let at = |scale: f64| -> Vec<f64> {
        doubts.iter().map(|v| (scale * v / (1.0 + scale * v)).min(0.9)).collect()
    };
    let mut scale = 1.0;
    for _ in 0..8 {
        scale *= (freedom / dot(&at(scale), weights).max(1e-9)).clamp(0.1, 10.0);
    }
    at(scale)
}
