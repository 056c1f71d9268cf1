//! The kernels against sums written straight from their definitions.

use fastrand::Rng;
use pulp::{Arch, Simd};

use super::gridded::Gridded;
use super::scattered::Scattered;
use super::simd;
use super::{Data, Limits, Source, Survey, Want, Weighting};
use crate::simd::dispatch;
use crate::testing::{random_basis, random_numbers};
use crate::vector::{add_scaled, largest_size};

fn architectures() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all
}

#[test]
fn the_vector_exponential_is_accurate_on_every_instruction_set() {
    let mut rng = Rng::with_seed(1);
    for arch in architectures() {
        for _ in 0..5000 {
            let x = -699.0 * rng.f64().powi(6);
            let exp = |x: f64| {
                dispatch!(arch, |simd, x: f64| -> f64 {
                    simd.reduce_max_f64s(simd::exp(simd, Simd::splat_f64s(simd, x)))
                })
            };
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-15, "exp({x})");
            assert_eq!([exp(0.0), exp(-1e4), exp(f64::NEG_INFINITY)], [1.0, 0.0, 0.0]);
        }
    }
}

#[test]
fn every_kernel_gives_the_defining_sums() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let basis = random_basis(rng);
        let lines: Vec<_> = basis.axes().iter().map(|_| rng.usize(5..80)).collect();
        let positions: Vec<_> = lines.iter().map(|&count| random_numbers(rng, count)).collect();
        let count = lines.iter().product();
        let mut values: Vec<_> = (0..rng.usize(1..4)).map(|_| random_numbers(rng, count)).collect();
        values[0][3] = if rng.bool() { f64::NAN } else { 0.5 };
        let priors = random_numbers(rng, count);
        let mut data = Data::grid(&positions, &values).unwrap();
        if rng.bool() {
            data = data.with_weights(&priors).unwrap();
        }
        let weighting = Weighting {
            priors: [super::Priors::Given, super::Priors::Precisions][rng.usize(..2)],
            balance: random_numbers(rng, values.len()),
            planes: random_numbers(rng, values.len() * basis.size()),
            mu: 3.0,
            prior_scale: 1.5,
            sides: [1.0, 2.5],
            precision: random_numbers(rng, basis.cells()),
        };
        let survey = Survey::of(&data, Limits::NONE);

        let probe = random_numbers(rng, basis.size());
        let (mut product, mut gradient) =
            (vec![0.0; probe.len()], vec![0.0; weighting.planes.len()]);
        let mut tally = [0.0; 4];
        for index in (0..count).filter(|&index| data.prior(index) > 0.0) {
            let mut row = vec![0.0; basis.size()];
            basis.for_each_at(data.point(index), [0, 0], |control, b| row[control] += b);
            let at = |plane: &[f64]| crate::vector::dot(&row, plane);
            let planes = weighting.planes.chunks(basis.size());
            let residuals: Vec<_> = planes.zip(&values).map(|(c, z)| z[index] - at(c)).collect();
            let error: f64 = residuals.iter().zip(&weighting.balance).map(|(r, b)| b * r * r).sum();
            let cell = basis.cell_at(data.point(index));
            let [prior, strictness] =
                weighting.prior_factors(data.prior(index) / survey.mean_prior());
            let cost = strictness * error * weighting.factor(cell, residuals.iter().sum());
            let w = prior * (-weighting.mu * cost).exp();
            add_scaled(&mut tally, w, &[1.0, error, cost, cost * error]);
            add_scaled(&mut product, w * at(&probe), &row);
            for (plane, r) in gradient.chunks_mut(basis.size()).zip(residuals) {
                add_scaled(plane, w * r, &row);
            }
        }

        for arch in architectures() {
            let mut sources: Vec<Box<dyn Source>> =
                vec![Box::new(Scattered::new(&data, Limits::NONE, &survey, arch))];
            if let Some(steps) = data.grid_steps {
                sources.push(Box::new(Gridded::new(&data, steps, Limits::NONE, &survey, arch)));
            }
            for mut source in sources {
                source.arrange(&basis).unwrap();
                let sums = source.sums(&weighting, Want::Matrix).unwrap();
                let total = sums.total;
                for (mut found, expected) in [
                    (vec![total.weight, total.error, total.cost, total.cost_error], &tally[..]),
                    (sums.gradient, &gradient),
                    (sums.matrix.unwrap().times(&probe), &product),
                ] {
                    add_scaled(&mut found, -1.0, expected);
                    assert!(largest_size(&found) < 1e-12 * largest_size(expected), "seed {seed}");
                }
            }
        }
    }
}
