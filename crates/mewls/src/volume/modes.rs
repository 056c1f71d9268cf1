//! The splines on one axis in the order of their roughness: the modes in which a free rod swings (Demmler
//! and Reinsch 1975). Each has a mean square of 1 on a domain of length 1. The first is the constant.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlannerScalar};

use crate::spline::ORDER;
use crate::{Axis, Error, Result};

/// On more control points than this, the ends matter little, and cosines are quicker.
const MOST_DENSE: usize = 256;
/// Periodic or uneven knots have no such short cut.
const MOST_UNEVEN: usize = 2048;

pub(crate) struct Modes {
    /// The mean square of each one's slope, and that of its bend.
    pub(crate) slopes: Vec<f64>,
    pub(crate) bends: Vec<f64>,
    transform: Transform,
}

enum Transform {
    /// U, whose columns are the modes' control points, and its inverse.
    Dense([Mat<f64>; 2]),
    /// Mode j has the control points sizeⱼ·cos(π·j·(i + ½) / n).
    Cosines { sizes: Vec<f64>, turns: Vec<Complex<f64>>, fourier: Arc<dyn Fft<f64>> },
}

/// A product with U, or with its inverse, or with the transpose of one of those.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) is_inverse: bool,
    pub(super) is_transposed: bool,
}

impl Modes {
    pub(crate) fn new(axis: &Axis) -> Result<Self> {
        if axis.control() > MOST_DENSE && axis.is_about_even() && !axis.is_periodic() {
            return Ok(Self::cosines(axis));
        }
        if axis.control() > MOST_UNEVEN {
            let reason = format!(
                "over three coordinates, a periodic or uneven axis has at most {MOST_UNEVEN} control points; use fewer"
            );
            return Err(Error::option("control", reason));
        }
        Self::dense(axis)
            .ok_or(Error::option("knots", "they are too uneven; spread them more evenly"))
    }

    /// The most spans up to so `many` that an axis can have, or a few more if that makes it quicker.
    pub(crate) fn convenient(many: usize, degree: usize, is_periodic: bool) -> usize {
        let control = many + degree;
        if is_periodic {
            many.min(MOST_UNEVEN)
        } else if control > MOST_DENSE {
            control.next_multiple_of(control.next_power_of_two() / 8) - degree
        } else {
            many
        }
    }

    /// The eigenvectors of the bending K against the mass M. Those of M against K + σ·M are the same, and
    /// a σ amid the eigenvalues leaves digits for both the smoothest and the roughest.
    fn dense(axis: &Axis) -> Option<Self> {
        /// This much tension parts the line from the constant.
        const TENSION: f64 = 0.01;
        let count = axis.control();
        let [mass, tension, bending] = [0, 1, 2].map(|order| integrals(axis, order));
        let shift = (count as f64).powi(axis.degree().min(2) as i32);
        let share = if axis.degree() > 1 { TENSION } else { 1.0 };
        let stiffness = &bending + share * &tension + shift * &mass;
        let factor = stiffness.llt(Side::Lower).ok()?;
        let mut reduced = mass.clone();
        factor.L().solve_lower_triangular_in_place(&mut reduced);
        factor.L().solve_lower_triangular_in_place(reduced.transpose_mut());
        let eigen = reduced.self_adjoint_eigen(Side::Lower).ok()?;
        let mut modes = eigen.U().reverse_cols().to_owned();
        factor.L().transpose().solve_upper_triangular_in_place(&mut modes);
        let forms = |matrix: &Mat<f64>, modes: &Mat<f64>| {
            let image = matrix * modes;
            Vec::from_iter((0..count).map(|j| (modes.col(j).transpose() * image.col(j)).max(0.0)))
        };
        for (j, square) in forms(&mass, &modes).into_iter().enumerate() {
            modes.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry /= square.sqrt());
        }
        let mut slopes = forms(&tension, &modes);
        let mut bends = match axis.degree() {
            1 => slopes.iter().map(|slope| slope * slope).collect(),
            _ => forms(&bending, &modes),
        };
        slopes[0] = 0.0;
        bends[..1 + usize::from(!axis.is_periodic())].fill(0.0);
        let inverse = modes.transpose() * &mass;
        modes.is_all_finite().then_some(Self {
            slopes,
            bends,
            transform: Transform::Dense([modes, inverse]),
        })
    }

    fn cosines(axis: &Axis) -> Self {
        let count = axis.control();
        let angle = |j: usize| PI * j as f64 / count as f64;
        // A B-spline damps a wave by sinc^(degree + 1), and adds its aliases.
        let gain = |angle: f64| {
            let sinc = |alias: i32| {
                let half = 0.5 * angle + PI * f64::from(alias);
                half.sin() / half
            };
            (-3..3).map(|alias| sinc(alias).powi(2 * axis.degree() as i32 + 2)).sum::<f64>()
        };
        let sizes = (0..count).map(|j| if j == 0 { 1.0 } else { (2.0 / gain(angle(j))).sqrt() });
        let slopes = Vec::from_iter((0..count).map(|j| (angle(j) * axis.spans() as f64).powi(2)));
        let transform = Transform::Cosines {
            sizes: sizes.collect(),
            turns: (0..count).map(|j| Complex::from_polar(0.5, -0.5 * angle(j))).collect(),
            fourier: FftPlannerScalar::new().plan_fft_forward(count),
        };
        Self { bends: slopes.iter().map(|slope| slope * slope).collect(), slopes, transform }
    }

    pub(crate) fn len(&self) -> usize {
        self.slopes.len()
    }

    /// The control points of the sum of the modes with these `amplitudes`.
    pub(crate) fn control(&self, amplitudes: &[f64]) -> Vec<f64> {
        let mut control = vec![0.0; self.len()];
        self.rotate(Way { is_inverse: false, is_transposed: false }, amplitudes, &mut control);
        control
    }

    /// uᵀ·G·u for each mode u, where G is a `band` over the B-splines.
    pub(super) fn forms(&self, band: &[[f64; ORDER]]) -> Vec<f64> {
        let count = self.len();
        let times = |offset: usize| if offset == 0 { 1.0 } else { 2.0 };
        match &self.transform {
            Transform::Dense([modes, _]) => {
                let form = |mode: &[f64]| {
                    let entries = (0..band.len()).flat_map(|i| (0..ORDER).map(move |a| (i, a)));
                    entries
                        .map(|(i, a)| {
                            times(a) * band[i][a] * mode[i % count] * mode[(i + a) % count]
                        })
                        .sum()
                };
                (0..count).map(|j| form(modes.col_as_slice(j))).collect()
            }
            Transform::Cosines { sizes, .. } => {
                let sums: [f64; ORDER] =
                    std::array::from_fn(|a| times(a) * band.iter().map(|row| row[a]).sum::<f64>());
                let form = |j: usize| {
                    let waves =
                        (0..ORDER).map(|a| sums[a] * (PI * (j * a) as f64 / count as f64).cos());
                    sizes[j].powi(2) * waves.sum::<f64>() / times(j)
                };
                (0..count).map(form).collect()
            }
        }
    }

    /// Takes the product with each line along the first axis of some `numbers`, and makes that axis the last.
    pub(super) fn rotate(&self, way: Way, numbers: &[f64], out: &mut [f64]) {
        let count = self.len();
        let lines = numbers.len() / count;
        match &self.transform {
            Transform::Dense(both) => {
                let matrix = both[usize::from(way.is_inverse)].as_ref();
                matmul(
                    MatMut::from_column_major_slice_mut(out, count, lines),
                    Accum::Replace,
                    if way.is_transposed { matrix.transpose() } else { matrix },
                    MatRef::from_row_major_slice(numbers, count, lines),
                    1.0,
                    Par::Seq,
                );
            }
            Transform::Cosines { sizes, turns, fourier } => {
                // The cosines are orthogonal, so the inverse is the transpose with other sizes.
                let inverse = |j: usize| if j == 0 { 1.0 } else { 2.0 } / (count as f64 * sizes[j]);
                let size = |j: usize| if way.is_inverse { inverse(j) } else { sizes[j] };
                let turns = Vec::from_iter((0..count).map(|j| turns[j] * size(j)));
                cosine_transform(
                    &**fourier,
                    &turns,
                    way.is_inverse != way.is_transposed,
                    numbers,
                    out,
                );
            }
        }
    }
}

/// From lines of control points to the sums of their products with each cosine if it `is_analysis`, and else the
/// transpose of that. With the even entries first and the odd ones backward, the cosines are the `turns` of one
/// `fourier` transform (Makhoul 1980). Two lines go at once, as its real and its imaginary part.
fn cosine_transform(
    fourier: &dyn Fft<f64>,
    turns: &[Complex<f64>],
    is_analysis: bool,
    numbers: &[f64],
    out: &mut [f64],
) {
    let count = turns.len();
    let lines = numbers.len() / count;
    let shuffled = |i: usize| if i.is_multiple_of(2) { i / 2 } else { count - 1 - i / 2 };
    let mirrored = |j: usize| if j == 0 { 0 } else { count - j };
    let mut buffer = vec![Complex::ZERO; count];
    let mut scratch = vec![Complex::ZERO; fourier.get_inplace_scratch_len()];
    for (pair, out) in out.chunks_mut(2 * count).enumerate() {
        let second = (2 * pair + 1).min(lines - 1);
        let at =
            |i: usize| Complex::new(numbers[i * lines + 2 * pair], numbers[i * lines + second]);
        for i in 0..count {
            if is_analysis {
                buffer[shuffled(i)] = at(i);
            } else {
                buffer[i] = turns[i] * at(i) + turns[mirrored(i)].conj() * at(mirrored(i));
            }
        }
        fourier.process_with_scratch(&mut buffer, &mut scratch);
        let (real, imaginary) = out.split_at_mut(count);
        for i in 0..count {
            let entry = if is_analysis {
                turns[i] * buffer[i] + turns[i].conj() * buffer[mirrored(i)]
            } else {
                buffer[shuffled(i)]
            };
            real[i] = entry.re;
            imaginary.get_mut(i).into_iter().for_each(|own| *own = entry.im);
        }
    }
}

/// ∫ bᵢ⁽ᵒʳᵈᵉʳ⁾·bⱼ⁽ᵒʳᵈᵉʳ⁾ on a domain of length 1. Over τ ∈ [−1, 1] the mean of an even power τⁿ is 1/(n + 1).
fn integrals(axis: &Axis, order: usize) -> Mat<f64> {
    let mut matrix = Mat::zeros(axis.control(), axis.control());
    for span in (0..axis.spans()).filter(|&span| axis.width(span) > 0.0) {
        let width = axis.width(span) / axis.length();
        let splines = axis.derivatives(span, order, 2.0 / width);
        for (a, b) in (0..=axis.degree()).flat_map(|a| (0..=axis.degree()).map(move |b| (a, b))) {
            let powers = (0..ORDER).flat_map(|p| (p % 2..ORDER).step_by(2).map(move |q| (p, q)));
            let mean: f64 =
                powers.map(|(p, q)| splines[a][p] * splines[b][q] / (p + q + 1) as f64).sum();
            matrix[(axis.fold(span + a), axis.fold(span + b))] += width * mean;
        }
    }
    matrix
}
