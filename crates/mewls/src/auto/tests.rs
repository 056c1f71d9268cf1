//! Each part of the automatic fit, on points whose truth is known.

use fastrand::Rng;

use super::agreement::lost_shape;
use super::bridges::Bridging;
use super::estimate::Estimate;
use super::holes::{Holes, Support};
use super::prediction::Need;
use super::score::scores;
use super::widths::Widths;
use super::{Run, Task, field, search, starts};
use crate::Options;
use crate::data::{Data, Layout, Limits, Survey};
use crate::sites::Points;

const COUNT: usize = 1000;
const NOISE: f64 = 0.05;

/// Points of a curve at even steps from 0 to 1.
struct Case {
    points: Points,
    options: Options,
    layout: Layout,
}

impl Case {
    /// `value` gets a point's index, its place and a standard normal number. NaN leaves the point out.
    fn new(value: impl Fn(usize, f64, f64) -> f64) -> Self {
        let rng = &mut Rng::with_seed(1);
        let mut normal = || (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0;
        let x = Vec::from_iter((0..COUNT).map(|k| k as f64 / (COUNT - 1) as f64));
        let y = Vec::from_iter((0..COUNT).map(|k| value(k, x[k], normal())));
        let options = Options::default();
        let survey = Survey::of(&Data::scattered([&x], [&y]).unwrap(), Limits::NONE);
        let layout = Layout::new(&options, 1, &survey).unwrap();
        let rows = (0..COUNT).filter(|&k| y[k].is_finite()).flat_map(|k| [x[k], y[k], 1.0]);
        let points = Points::new(rows.collect(), 1, &layout.coarsest().unwrap());
        Self { points, options, layout }
    }

    /// A wave, with a spike at every twentieth point.
    fn spiked() -> Self {
        Self::new(|k, x, normal| (9.0 * x).sin() + NOISE * normal + 3.0 * f64::from(k % 20 == 7))
    }

    fn task(&self) -> Task<'_> {
        Task { points: &self.points, options: &self.options, layout: &self.layout, is_robust: true }
    }

    /// From the supple start, after two cycles.
    fn run(&self) -> Run {
        let mut run = starts::supple(self.task(), 1.0).unwrap();
        (0..2).for_each(|_| run.cycle(self.task()).unwrap());
        run
    }

    fn noise(&self, variance: f64) -> f64 {
        variance.sqrt() * self.points.scale()
    }
}

fn outliers(estimate: &Estimate) -> Vec<usize> {
    (0..estimate.inliers.len()).filter(|&point| estimate.inliers[point] < 0.5).collect()
}

#[test]
fn the_penalty_halves_a_wave_of_its_bandwidth_whatever_its_smoothness() {
    let case = Case::spiked();
    let mut model = starts::supple(case.task(), 20.0).unwrap().estimate.model;
    model.range = 10.0;
    for smoothness in [0.01, 1.0, 100.0] {
        model.smoothness = smoothness;
        let square = model.bandwidth.powi(-2);
        let penalty = model.moduli(1.0).iter().rfold(0.0, |sum, modulus| (sum + modulus) * square);
        assert!((penalty / model.density - 1.0).abs() < 0.01, "{smoothness}");
    }
}

#[test]
fn the_cycles_find_the_spikes_the_noise_and_a_few_degrees_of_freedom() {
    let case = Case::spiked();
    let estimate = case.run().estimate;
    assert_eq!(outliers(&estimate), Vec::from_iter((7..COUNT).step_by(20)));
    assert!((case.noise(estimate.variance()) / NOISE - 1.0).abs() < 0.06);
    assert!((estimate.noise.inlier_share() - 0.95).abs() < 0.005);
    assert!((7.0..25.0).contains(&estimate.prediction.freedom()));
    assert!(estimate.model.basis().size() < 150);
}

#[test]
fn the_stiff_start_finds_a_sheet_among_twice_as_many_outliers() {
    let case = Case::new(|k, x, normal| match k % 3 {
        0 => (4.0 * x).sin() + 0.01 * normal,
        _ => 4.0 * (1e3 * normal).rem_euclid(1.0) - 2.0,
    });
    let estimate = starts::sheet(case.task()).unwrap();
    assert!((0..COUNT).step_by(3).filter(|&point| estimate.inliers[point] < 0.5).count() < 10);
    assert!((0.3..0.37).contains(&estimate.purity()));
}

#[test]
fn the_score_is_worse_for_another_bandwidth_and_for_a_spike_in_the_fit() {
    let case = Case::spiked();
    let Run { estimate: best, mut predictor, .. } = case.run();
    let mut rivals = [0.1, 10.0, 1.0]
        .map(|factor| Estimate { model: best.model.widened(factor), ..best.clone() });
    rivals[2].set(507, true);
    for mut rival in rivals {
        rival.reassess(case.task(), &mut predictor, Need::Fit).unwrap();
        let both = scores(&case.points, &[&best, &rival]);
        assert!(both[0] + 3.0 < both[1], "{both:?}");
    }
}

#[test]
fn the_search_comes_back_from_a_bandwidth_that_is_far_off() {
    let case = Case::spiked();
    let Run { estimate: best, mut predictor, .. } = case.run();
    for factor in [0.15, 4.0] {
        let mut estimate = Estimate { model: best.model.widened(factor), ..best.clone() };
        estimate.reassess(case.task(), &mut predictor, Need::Fit).unwrap();
        estimate.model = search::improved(case.task(), &estimate, &mut predictor).unwrap();
        estimate.reassess(case.task(), &mut predictor, Need::Fit).unwrap();
        assert!(estimate.variance() < 1.02 * best.variance(), "{factor}");
    }
}

#[test]
fn windows_predict_as_the_whole_curve_does() {
    let case = Case::spiked();
    let Run { estimate, .. } = starts::supple(case.task(), 2.0).unwrap();
    assert!(crate::sites::Window::cover(&case.points, estimate.model.basis()).len() > 1);
    let basis = estimate.model.basis();
    let mut whole = crate::smooth::Smoother::on(basis, crate::linear::Penalty::none(basis), 1.0);
    whole.hold(&case.points.places);
    whole.weigh(estimate.weights.iter().copied(), &case.points.values);
    let mut errors = case.points.values.clone();
    whole.leave_one_out(estimate.model.stiffness(basis), &mut errors).unwrap();
    // At the curve's ends a window has a plane of its own to be taut against.
    let pairs = errors.iter().zip(estimate.errors()).take(COUNT - 10).skip(10);
    assert!(pairs.map(|(whole, part)| (whole - part).abs()).fold(0.0, f64::max) < 1e-4);
}

#[test]
fn unmasking_puts_out_a_spike_that_the_fit_follows() {
    let case = Case::spiked();
    let Run { mut estimate, mut predictor, .. } = starts::supple(case.task(), 1.0).unwrap();
    estimate.set(507, true);
    estimate.reassess(case.task(), &mut predictor, Need::Fit).unwrap();
    estimate.unmask(case.task(), &mut predictor).unwrap();
    assert_eq!(estimate.inliers[506..509], [1.0, 0.0, 1.0]);
}

#[test]
fn districts_are_chosen_where_the_noise_varies_and_set_the_widths() {
    assert_eq!(Case::spiked().run().estimate.noise.district, None);
    let case =
        Case::new(|_, x, normal| (9.0 * x).sin() + if x < 0.5 { 0.01 } else { 0.1 } * normal);
    let estimate = case.run().estimate;
    let widths = Widths::of(&case.points, &estimate);
    for (x, noise) in [(0.2, 0.01), (0.8, 0.1)] {
        let cell = estimate.model.basis().cell_at([0.0, x]);
        assert!((case.noise(widths.tolerances[cell]) / noise - 1.0).abs() < 0.35, "{x}");
        assert!(widths.weight_variances[cell] > 9.0 * widths.tolerances[cell]);
    }
}

#[test]
fn a_field_is_supple_and_the_knots_are_close_where_the_curve_turns_fast() {
    let case = Case::new(|_, x, normal| (60.0 * x.powi(4)).sin() + NOISE * normal);
    let Run { mut estimate, mut predictor, .. } = starts::supple(case.task(), 10.0).unwrap();
    estimate.reassess(case.task(), &mut predictor, Need::Energies).unwrap();
    let field =
        field::updated(&case.points, &estimate.model, &estimate.prediction, 8.0, None).unwrap();
    let [slow, fast] = [0.1, 0.9].map(|x| field.1[field.0.cell_at([0.0, x])]);
    assert!(slow > 5.0 * fast);
    let model = case.run().estimate.model;
    let knots = model.basis().pair[1].knots();
    assert!(knots[knots.len() / 2] > 0.65);
}

#[test]
fn a_run_of_like_outliers_is_lost_shape_and_unlike_or_lone_ones_are_not() {
    let case = Case::spiked();
    let mut errors = vec![0.0; COUNT];
    (7..COUNT).step_by(20).for_each(|point| errors[point] = 3.0);
    errors[310..316].copy_from_slice(&[0.5, 0.8, 1.0, 1.0, 0.8, 0.5]);
    errors[610..616].copy_from_slice(&[1.0, -1.0, 5.0, 1.0, -4.0, 2.0]);
    let inliers = Vec::from_iter(errors.iter().map(|&error| f64::from(error == 0.0)));
    assert_eq!(lost_shape(&case.points, &inliers, &errors), Vec::from_iter(310..316));
}

#[test]
fn a_hole_in_a_fast_wave_gets_tension() {
    let in_hole = |x: f64| (0.4..0.6).contains(&x);
    let case = Case::new(
        |_, x, normal| if in_hole(x) { f64::NAN } else { (200.0 * x).sin() + NOISE * normal },
    );
    let estimate = case.run().estimate;
    let support = Support::new(&case.points, &estimate);
    let holes = support.holes();
    let Holes::Stretches(ends) = &holes else { panic!() };
    assert!(
        matches!(ends[..], [[start, end]] if (start - 0.4).abs() < 0.002 && (end - 0.6).abs() < 0.002)
    );
    assert!(Bridging::chosen(&support, &holes).unwrap().reach < 0.05);
}
