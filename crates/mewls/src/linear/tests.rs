//! The factorisation and the penalty against their definitions.

use std::sync::Arc;

use fastrand::Rng;

use super::{Cholesky, Design, Dissection, Penalty, Plan, Stiffness};
use crate::Axis;
use crate::spline::Band;
use crate::spline::Basis;
use crate::testing::{random_basis, random_numbers};
use crate::vector::{add_scaled, dot, largest_size};

/// A random matrix whose diagonal outweighs the rest of each row.
fn random_band(rng: &mut Rng, basis: &Basis) -> Band {
    let mut band = Band::zeros(basis);
    band.entries = random_numbers(rng, band.entries.len());
    band.add_to_diagonal(std::iter::repeat(125.0));
    band
}

#[test]
fn solving_undoes_multiplying_and_the_inverse_gives_traces() {
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let basis = random_basis(rng);
        let (matrix, other) = (random_band(rng, &basis), random_band(rng, &basis));
        let dissected = Plan::Direct(Arc::new(Dissection::new(&basis)));
        let plan = if seed % 3 == 0 { dissected } else { Plan::direct(&basis) };
        let factor = plan.factorise(&mut Arc::new(matrix.clone()), Default::default()).0.unwrap();
        let x = random_numbers(rng, basis.size());
        let mut error = factor.solve(&matrix.times(&x), 0.0);
        add_scaled(&mut error, -1.0, &x);
        assert!(largest_size(&error) < 1e-13, "seed {seed}");

        let diagonal = |k: usize| {
            let unit: Vec<f64> = (0..basis.size()).map(|j| f64::from(j == k)).collect();
            factor.solve(&other.times(&unit), 0.0)[k]
        };
        let trace: f64 = (0..basis.size()).map(diagonal).sum();
        let folded = dot(&factor.folded_inverse(&basis).entries, &other.entries);
        assert!((folded / trace - 1.0).abs() < 1e-12, "seed {seed}");
    }
}

#[test]
fn the_penalty_is_the_bending_energy() {
    // S = u² + 3uv + 5 − v has S_uu² + 2·S_uv² = 4 + 18, whatever the domain's units.
    let axis = |domain| Axis::clamped(domain, 9, 3).unwrap();
    let basis = Basis::new(vec![axis([5e5, 6e5]), axis([0.0, 1e-3])]).unwrap();
    let knots = axis([0.0, 1.0]).knots().to_vec();
    // The control points of 1, t and t² are symmetric means of three knots.
    let linear = |i: usize| knots[i + 1..i + 4].iter().sum::<f64>() / 3.0;
    let square =
        |i: usize| (0..3).map(|k| knots[i + 1 + k] * knots[i + 1 + (k + 1) % 3] / 3.0).sum::<f64>();
    let control =
        |k: usize| square(k / 9) + 3.0 * linear(k / 9) * linear(k % 9) + 5.0 - linear(k % 9);
    let plane: Vec<f64> = (0..81).map(control).collect();
    assert!((dot(&plane, &Penalty::bending(&basis).times(&plane)) - 22.0).abs() < 1e-8);
}

#[test]
fn a_polyline_is_penalised_for_its_corners_only() {
    let basis = Basis::new(vec![Axis::clamped([0.0, 1.0], 5, 1).unwrap()]).unwrap();
    let energy = |plane: &[f64]| dot(plane, &Penalty::bending(&basis).times(plane));
    assert!(energy(&[1.0, 2.0, 3.0, 4.0, 5.0]).abs() < 1e-12);
    // The slope jumps by 4 between spans of width 1/4.
    assert!((energy(&[0.0, 0.0, 0.0, 1.0, 2.0]) - 64.0).abs() < 1e-12);
}

#[test]
fn multigrid_and_tiles_give_what_one_factor_gives() {
    use super::multigrid::{Hierarchy, Multigrid};
    use super::tiles::Tiling;

    // From points that rule to a penalty that does, always with a wide hole.
    for (seed, smoothing, degree, periodic) in [
        (0, 1e-12, 3, false),
        (1, 1e-10, 2, true),
        (2, 1e-5, 3, false),
        (3, 1e-11, 1, false),
        (4, 1e-11, 5, true),
    ] {
        let rng = &mut Rng::with_seed(seed);
        let outer = if periodic { Axis::periodic } else { Axis::clamped };
        let uneven: Vec<f64> = (0..=147).map(|k| (f64::from(k) / 147.0).powf(1.2)).collect();
        let mut axes = vec![
            outer([0.0, 1.0], 131, degree).unwrap(),
            Axis::from_breaks(&uneven, degree, false),
        ];
        axes.rotate_left(seed as usize % 2);
        let basis = Basis::new(axes).unwrap();
        let mut gram = Band::zeros(&basis);
        let points = (0..150_000).map(|_| [rng.f64(), rng.f64()]);
        let points = points.filter(|[x, y]| (x - 0.4).hypot(y - 0.5) > 0.25);
        Design::new(&basis, &points.collect::<Vec<_>>()).add_gram(&mut gram, &[1e-5; 150_000]);
        let mut matrix = gram.clone();
        add_scaled(&mut matrix.entries, smoothing, &Penalty::bending(&basis).matrix.entries);
        let matrix = Arc::new(matrix);
        let direct = Cholesky::new(&Arc::new(Dissection::new(&basis)), &matrix).unwrap();
        let multigrid =
            Multigrid::new(&Arc::new(Hierarchy::new(&basis)), matrix.clone(), Default::default())
                .unwrap();

        let right = gram.times(&random_numbers(rng, basis.size()));
        let expected = direct.solve(&right);
        let mut miss = multigrid.solve(&right, 0.0);
        add_scaled(&mut miss, -1.0, &expected);
        assert!(dot(&miss, &matrix.times(&miss)) < 1e-4 * dot(&expected, &right), "seed {seed}");
        assert!(!multigrid.has_stalled(), "seed {seed}");
        let tiled = Tiling::new(&basis).unwrap().folded_inverse(&basis, &matrix);
        let [exact, close] =
            [direct.folded_inverse(), tiled].map(|inverse| dot(&inverse.entries, &gram.entries));
        assert!((0.9..1.001).contains(&(close / exact)), "seed {seed}: {close} and {exact}");
    }
}

#[test]
fn a_spline_on_fewer_knots_is_the_same_spline_on_all() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let fine = random_basis(rng);
        let coarse = super::coarse::Coarse::new(&fine, 2);
        let plane = random_numbers(rng, coarse.basis.size());
        let refined = coarse.through(&vec![0.0; fine.size()], |_| plane.clone());
        let place = fine.pair.each_ref().map(|axis| axis.domain()[0] + rng.f64() * axis.length());
        let value = |basis: &Basis, plane: &[f64]| Design::new(basis, &[place]).value(0, plane);
        assert!(
            (value(&fine, &refined) - value(&coarse.basis, &plane)).abs() < 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn tension_and_the_third_derivative_have_their_integrals_and_leave_planes_free() {
    // S = u³ + 2v has ∫ S_uuu² = 36, and ∫ (S_u − 1)² = 0.8 beside its mean slope of 1.
    let axis = Axis::clamped([0.0, 1.0], 9, 3).unwrap();
    let basis = Basis::new(vec![axis.clone(); 2]).unwrap();
    let cube = |i: usize| axis.knots()[i + 1..i + 4].iter().product::<f64>();
    let plane: Vec<f64> = (0..81).map(|k| cube(k / 9) + 2.0 * axis.anchor(k % 9)).collect();
    for (moduli, expected) in [([1.0, 0.0, 0.0], 0.8), ([0.0, 0.0, 1.0], 36.0)] {
        let penalty =
            Penalty::new(&basis, Stiffness { lengths: [1.0; 2], moduli: vec![moduli; 36] });
        assert!((dot(&plane, &penalty.times(&plane)) - expected).abs() < 1e-6);
        assert!((penalty.energies(&plane).iter().sum::<f64>() - expected).abs() < 1e-6);
    }
}
