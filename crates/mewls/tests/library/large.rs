//! Fits on very many knots, whose short cuts must change no answer.

use mewls::{Data, Evaluation, Fit, Options, Outside, Resolution, Smoothing};

use crate::{Cloud, assert_close, hills, normal, paper, steps};

fn errors(fit: &Fit) -> Vec<f64> {
    let inner = &steps(11)[1..10];
    fit.uncertainty.standard_error([inner; 2], &Evaluation::default()).unwrap()
}

#[test]
fn multigrid_gives_the_fit_and_the_standard_errors_of_a_direct_solve() {
    // A plane costs no penalty, so any knots give it exactly. These are enough for multigrid.
    let mut cloud = Cloud::new(6, 40_000, |rng, x, y| x - y + 0.01 * normal(rng));
    cloud.z.iter_mut().step_by(10).for_each(|z| *z += 1.0);
    let [direct, iterated] = [150, 170].map(|control| {
        let options = Options::default().resolution(Resolution::Control(vec![control]));
        cloud.fit(&options.smoothing(Smoothing::Fixed(1e-6)))
    });
    assert!(iterated.report.converged());
    assert_close(&iterated.fitted, &direct.fitted, 1e-4);
    let errors = |fit: &Fit| {
        let clamp = Evaluation::default().outside(Outside::Clamp);
        fit.uncertainty.standard_error([&steps(9); 2], &clamp).unwrap()
    };
    assert_close(&errors(&iterated), &errors(&direct), 0.02 * errors(&direct)[4]);
}

#[test]
fn a_grid_too_large_for_one_factor_is_still_solved_exactly() {
    let axis = steps(600);
    let bowl = |k: usize| (axis[k / 600] - 0.3).powi(2) + axis[k / 600] * axis[k % 600];
    let heights: Vec<f64> = (0..600 * 600).map(bowl).collect();
    let fit =
        mewls::fit(&Data::grid([&axis; 2], [&heights]).unwrap(), &paper(450, 1.0).degree([2]));
    assert_close(&fit.unwrap().fitted, &heights, 1e-10);
}

#[test]
fn early_stages_on_fewer_knots_change_no_answer() {
    let cloud = Cloud::dirty(3, 50_000, 0.13);
    let options = paper(165, 100.0).smoothing(Smoothing::Fixed(1e-6));
    let quick = cloud.fit(&options);
    // The path of a fit with diagnostics is that of all its points and knots.
    let whole = cloud.fit(&options.diagnostics(true));
    assert_ne!(quick.report.path[1].mu, whole.report.path[1].mu);
    assert_close(&quick.fitted, &whole.fitted, 1e-8);
}

#[test]
fn points_that_are_sorted_into_many_cells_keep_their_values_and_weights() {
    let axis = steps(200);
    let x: Vec<f64> = axis.iter().flat_map(|&x| [x; 200]).collect();
    let y = axis.repeat(200);
    let rng = &mut fastrand::Rng::with_seed(1);
    let [first, second, priors] = [(); 3].map(|()| x.iter().map(|_| rng.f64()).collect::<Vec<_>>());
    let fit = |data: Data| {
        let options = paper(140, 1.0).smoothing(Smoothing::Fixed(1e-10));
        mewls::fit(&data.with_weights(&priors).unwrap(), &options).unwrap().fitted
    };
    let scattered = fit(Data::scattered([&x, &y], [&first, &second]).unwrap());
    assert_close(&scattered, &fit(Data::grid([&axis; 2], [&first, &second]).unwrap()), 1e-8);
}

#[test]
fn knots_that_outnumber_the_points_get_the_fit_and_the_errors_of_fewer() {
    let cloud = Cloud::dirty(4, 3000, 0.13);
    let truth: Vec<f64> = cloud.x.iter().zip(&cloud.y).map(|(&x, &y)| hills(x, y)).collect();
    let few = cloud.fit(&Options::default());
    let many = cloud.fit(&Options::default().resolution(Resolution::Control(vec![170, 190])));
    assert_eq!(many.report.control, [170, 190]);
    assert!(many.report.converged());
    assert_close(&many.fitted, &truth, 0.015);
    assert!(many.report.outliers.abs_diff(few.report.outliers) <= 5);
    assert_close(&errors(&many), &errors(&few), 0.4 * errors(&few)[4]);
}

#[test]
fn standard_errors_from_coarser_tiles_are_near_the_exact_ones() {
    let cloud = Cloud::dirty(5, 200_000, 0.0);
    let [exact, close] = [100, 680]
        .map(|control| errors(&cloud.fit(&paper(control, 1.0).smoothing(Smoothing::Fixed(1e-7)))));
    assert_close(&close, &exact, 0.05 * exact[4]);
}
