//! The smoother against the definitions of what it gives.

use fastrand::Rng;

use super::{Constraints, Smoother};
use crate::Monotone;
use crate::linear::{Penalty, Stiffness};
use crate::spline::{Axis, Basis};
use crate::testing::{random_basis, random_numbers};
use crate::vector::add_scaled;

const COUNT: usize = 60;

fn holding(rng: &mut Rng, basis: &Basis) -> Smoother {
    let mut smoother = Smoother::on(basis, Penalty::none(basis), 1.0);
    smoother.hold(&Vec::from_iter((0..COUNT).map(|_| [rng.f64(), rng.f64()])));
    smoother
}

#[test]
fn a_leave_one_out_residual_is_that_of_the_fit_without_the_point() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let basis = Basis { pair: random_basis(rng).pair.map(|axis| axis.respaced(7, None)) };
        let mut smoother = holding(rng, &basis);
        let values = random_numbers(rng, COUNT);
        let moduli = Vec::from_iter((0..basis.cells()).map(|_| [rng.f64(), 0.01 * rng.f64(), 0.0]));
        // One smoother serves both fits, so nothing of the first may be left in the second.
        let mut predict = |weights: &[f64]| {
            smoother.weigh(weights.iter().copied(), &values);
            let stiffness = Stiffness { lengths: [1.0; 2], moduli: moduli.clone() };
            smoother.leave_one_out(stiffness, &mut values.clone()).unwrap()
        };
        let mut weights = random_numbers(rng, COUNT);
        let point = rng.usize(..COUNT);
        let with = predict(&weights)[point];
        weights[point] = 0.0;
        let without = predict(&weights)[point];
        assert!(with.leverage > 0.0 && without.leverage == 0.0, "seed {seed}");
        assert!((with.error - without.error).abs() < 1e-7, "seed {seed}");
        assert!((with.variance - without.variance).abs() < 1e-7, "seed {seed}");
    }
}

#[test]
fn a_constrained_fit_meets_the_conditions_of_karush_kuhn_and_tucker() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let basis = Basis::new(vec![Axis::clamped([0.0, 1.0], 14, 3).unwrap()]).unwrap();
        let mut smoother = holding(rng, &basis);
        smoother
            .penalty
            .set(&basis, Stiffness { lengths: [1.0; 2], moduli: vec![[0.0, 1e-6, 0.0]; 11] });
        smoother.weigh([1.0; COUNT].into_iter(), &random_numbers(rng, COUNT));
        let right = smoother.held.right.clone();
        let is_monotone = seed % 2 == 0;
        let constraints = match is_monotone {
            true => {
                Constraints::new([f64::NEG_INFINITY, f64::INFINITY], Some(Monotone::Increasing), 14)
            }
            false => Constraints::new([f64::NEG_INFINITY, 0.5], None, 14),
        };
        let mut plane = vec![0.0; 14];
        smoother
            .descend(&constraints, &mut plane, right.clone(), &mut 0.0, 1e-6, || Ok(()))
            .unwrap();
        constraints.enforce(&mut plane);
        let mut pulls = right;
        add_scaled(&mut pulls, -1.0, &smoother.matrix().times(&plane));
        // Only a constraint that is met exactly may hold a pull, and only against it.
        for k in 0..14 {
            let [force, slack] = match is_monotone {
                true => {
                    [pulls[..=k].iter().sum(), plane.get(k + 1).map_or(1.0, |next| next - plane[k])]
                }
                false => [pulls[k], 0.5 - plane[k]],
            };
            assert!(slack >= 0.0 && force > -1e-4 && force.min(slack) < 1e-4, "seed {seed}");
        }
    }
}

#[test]
fn a_factor_takes_over_where_multigrid_stalls() {
    let rng = &mut Rng::with_seed(1);
    let axis = Axis::clamped([0.0, 1.0], 160, 3).unwrap();
    let places = Vec::from_iter((0..9000).map(|_| [rng.f64(), rng.f64()]));
    let values = random_numbers(rng, places.len());
    let mut smoother = Smoother::new(vec![axis; 2], &places).unwrap();
    assert!(smoother.is_iterated());
    // So little penalty leaves most waves between the points all but free, and the fit passes through them.
    smoother.restart_with(|_| [0.0, 1e-14]);
    let mut residuals = values;
    smoother.sweep(&mut residuals, &vec![1.0; places.len()]).unwrap();
    assert!(!smoother.is_iterated());
    assert!(crate::stats::quantile(residuals.iter().map(|residual| residual.abs()), 0.9) < 1e-3);
}
