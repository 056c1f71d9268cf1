//! Many quick fits of the same few points, for applications that set the weights themselves.

use super::system::System;
use crate::linear::{Design, Moduli, Penalty, Stiffness, add_scaled, largest_size};
use crate::spline::Basis;
use crate::{Axis, Result, Spline};

/// The share of the penalty that is bending. The rest is the third derivative, which bridges a gap with
/// a parabola, and this keeps that from swinging.
const BENDING: f64 = 0.01;
/// An iterated solution ends when a step is this share of the first, or after so many more.
const ENOUGH: f64 = 1e-5;
const MOST_STEPS: usize = 8;

/// A penalised spline of one value, and the B-splines of its points.
pub struct Smoother {
    system: System,
    design: Design,
    count: usize,
    plane: Vec<f64>,
}

impl Smoother {
    /// A curve takes the second number of each place. It starts at 0.
    pub fn new(axes: Vec<Axis>, places: &[[f64; 2]]) -> Result<Self> {
        let basis = Basis::new(axes)?;
        super::layout::check_coefficients(&basis, 1)?;
        Ok(Self {
            system: System::new(&basis, Penalty::none(&basis), 1.0),
            design: Design::new(&basis, places),
            count: places.len(),
            plane: vec![0.0; basis.size()],
        })
    }

    /// Starts afresh, so stiff that points of weight 1 halve a wave of 2π times this `length`.
    pub fn restart(&mut self, length: f64) {
        let length = length / self.unit();
        self.set(vec![[0.0, BENDING * length.powi(4), length.powi(6)]; self.system.basis.cells()]);
    }

    /// Starts a surface afresh with the weights of tension and bending that `moduli` gives for each pair
    /// of spans, against a sum over the points.
    pub fn restart_with(&mut self, moduli: impl Fn([usize; 2]) -> [f64; 2]) {
        let basis = &self.system.basis;
        let columns = basis.pair[1].spans();
        let count = self.count as f64;
        let area = self.unit().powi(2);
        let of_cell = |cell: usize| {
            let [tension, bending] = moduli([cell / columns, cell % columns]);
            [tension / count, bending / (count * area), 0.0]
        };
        self.set((0..basis.cells()).map(of_cell).collect());
    }

    /// The length that scales the domain to an area of 1.
    fn unit(&self) -> f64 {
        let axes = self.system.basis.axes();
        axes.iter().map(Axis::length).product::<f64>().powf(1.0 / axes.len() as f64)
    }

    fn set(&mut self, moduli: Vec<Moduli>) {
        let basis = &self.system.basis;
        let lengths = if basis.is_curve() {
            [1.0; 2]
        } else {
            basis.pair.each_ref().map(|axis| axis.length() / self.unit())
        };
        self.system.penalty.set(basis, Stiffness { lengths, moduli });
        self.plane.fill(0.0);
    }

    /// Refits with these `weights`, and takes the change from the present `residuals`. Gives its mean square.
    pub fn sweep(&mut self, residuals: &mut [f64], weights: &[f64]) -> Result<f64> {
        let total = self.count as f64;
        let mut gram = crate::linear::Band::zeros(&self.system.basis);
        self.design.add_gram(&mut gram, weights);
        self.system.set_gram(gram, total);
        self.system.factorise()?;
        let first = self.step(residuals, weights);
        // Multigrid leaves part of the error, most of all in gaps.
        for _ in 0..usize::from(self.system.is_iterated()) * MOST_STEPS {
            if self.system.has_stalled() {
                self.system.factorise()?;
            }
            if self.step(residuals, weights)[1] < ENOUGH * first[1] {
                break;
            }
        }
        Ok(first[0])
    }

    /// Gives the mean square of the change at the points, and the largest of a control point.
    fn step(&mut self, residuals: &mut [f64], weights: &[f64]) -> [f64; 2] {
        let total = self.count as f64;
        let mut gradient = vec![0.0; self.plane.len()];
        self.design
            .add_transposed(&mut gradient, residuals.iter().zip(weights).map(|(r, w)| r * w));
        let step = self.system.solve(&self.system.slope(gradient, total, &self.plane));
        add_scaled(&mut self.plane, 1.0, &step);
        let mut squares = 0.0;
        for (point, residual) in residuals.iter_mut().enumerate() {
            let change = self.design.value(point, &step);
            *residual -= change;
            squares += change * change;
        }
        [squares / total, largest_size(&step)]
    }

    /// The present fit.
    pub fn spline(&self) -> Spline {
        Spline { basis: self.system.basis.clone(), planes: self.plane.clone() }
    }
}
