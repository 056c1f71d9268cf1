//! The roughness penalty ∫∫ (λ₁·|∇(S − plane)|² + λ₂·|∇²S|² + λ₃·|∇³S|²), which leaves planes free.
//!
//! |∇²S|² is the thin plate's S_uu² + 2·S_uv² + S_vv², and the other orders are its like. The λ may
//! differ from cell to cell. The domain is first scaled to area 1, so that no unit matters.

use rayon::prelude::*;

use crate::Axis;
use crate::simd::vectorised;
use crate::spline::with_orders;
use crate::spline::{Band, Pattern, bands};
use crate::spline::{Basis, ORDER, Polynomial};
use crate::vector::{add_scaled, dot};

/// λ₁, λ₂ and λ₃ of one cell.
pub(crate) type Moduli = [f64; 3];

/// Control points that are worth another thread.
const TASK: usize = 1 << 14;
/// Derivatives of order 0 to 3.
const ORDERS: usize = 4;
const BINOMIALS: [[f64; ORDERS]; ORDERS] =
    [[1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0], [1.0, 2.0, 1.0, 0.0], [1.0, 3.0, 3.0, 1.0]];

/// The moduli of each cell, with the axes scaled to these `lengths`.
#[derive(Clone)]
pub(crate) struct Stiffness {
    pub(crate) lengths: [f64; 2],
    pub(crate) moduli: Vec<Moduli>,
}

pub(crate) struct Penalty {
    /// The penalty with the tension taken against a level plane.
    pub(crate) matrix: Band,
    /// What frees the plane's slopes: the penalty is `matrix` − Σ pull·pullᵀ / (pull·ramp).
    pub(crate) tilts: Vec<Tilt>,
    /// A further Σ anchor·c² over the control points c, if there are any.
    pub(crate) anchors: Vec<f64>,
    integrals: [Integrals; 2],
    moduli: Vec<Moduli>,
}

/// A slope along one open axis.
pub(crate) struct Tilt {
    /// The control points of the coordinate itself.
    pub(crate) ramp: Vec<f64>,
    /// The tension's matrix times those.
    pub(crate) pull: Vec<f64>,
}

/// ∫ bₖ⁽ᵒʳᵈᵉʳ⁾·bₗ⁽ᵒʳᵈᵉʳ⁾ over each span of an axis, for the B-splines from the span's first on.
struct Integrals {
    axis: Axis,
    length: f64,
    /// B-splines that a span couples.
    width: usize,
    /// Indexed `[span][order][k][l]`.
    entries: Vec<f64>,
    /// ∫ b and ∫ b′ / length for each span and B-spline, and the control points of the coordinate.
    masses: Vec<f64>,
    rises: Vec<f64>,
    ramp: Vec<f64>,
}

impl Penalty {
    /// The bending energy alone, with square knot cells.
    pub(crate) fn bending(basis: &Basis) -> Self {
        let aspect = square_cells(basis);
        let moduli = vec![[0.0, 1.0, 0.0]; basis.cells()];
        Self::new(basis, Stiffness { lengths: [aspect, 1.0 / aspect], moduli })
    }

    /// No penalty yet.
    pub(crate) fn none(basis: &Basis) -> Self {
        let integrals = basis.pair.each_ref().map(|axis| Integrals {
            axis: axis.clone(),
            length: 0.0,
            width: 0,
            entries: Vec::new(),
            masses: Vec::new(),
            rises: Vec::new(),
            ramp: Vec::new(),
        });
        Self {
            matrix: Band::zeros(basis),
            tilts: Vec::new(),
            anchors: Vec::new(),
            integrals,
            moduli: Vec::new(),
        }
    }

    pub(crate) fn new(basis: &Basis, stiffness: Stiffness) -> Self {
        let mut penalty = Self::none(basis);
        penalty.set(basis, stiffness);
        penalty
    }

    /// Takes another stiffness on the same `basis`.
    pub(crate) fn set(&mut self, basis: &Basis, Stiffness { lengths, moduli }: Stiffness) {
        let Self { matrix, integrals, .. } = self;
        for k in 0..2 {
            if integrals[k].length != lengths[k] {
                integrals[k] = Integrals::new(&basis.pair[k], lengths[k]);
            }
        }
        let pattern = matrix.pattern;
        let rows = TASK.div_ceil(pattern.shape[1]).max(TASK.isqrt() / 2);
        let parts = matrix.entries.par_chunks_mut(pattern.line(rows, 0, 0)).enumerate();
        parts.for_each(|(part, entries)| {
            vectorised(
                #[inline(always)]
                || {
                    with_orders!(pattern.bands, |bands| assemble(
                        entries,
                        part * rows,
                        Pattern { bands, ..pattern },
                        integrals,
                        &moduli
                    ))
                },
            )
        });
        let is_taut = moduli.iter().any(|moduli| moduli[0] > 0.0);
        let can_tilt = |&k: &usize| basis.pair[k].degree() > 0 && !basis.pair[k].is_periodic();
        let tilt = |k: usize| Tilt::new(basis, k, integrals, &moduli);
        self.tilts = (0..2).filter(|_| is_taut).filter(can_tilt).map(tilt).collect();
        self.moduli = moduli;
    }

    /// The power of the frequency with which it grows at most.
    pub(crate) fn order(&self) -> f64 {
        if self.moduli.first().is_some_and(|moduli| moduli[2] > 0.0) { 6.0 } else { 4.0 }
    }

    pub(crate) fn is_taut(&self) -> bool {
        self.moduli.first().is_some_and(|moduli| moduli[0] > 0.0)
    }

    /// P·c for each plane.
    pub(crate) fn times(&self, planes: &[f64]) -> Vec<f64> {
        let [rows, columns] = self.matrix.pattern.shape;
        let product = |plane| self.anchored(self.matrix.times(&self.levelled(plane)), 1.0, plane);
        planes.chunks(rows * columns).flat_map(product).collect()
    }

    /// A `product` with a `plane`, plus this `factor` times the anchors' part.
    pub(crate) fn anchored(&self, mut product: Vec<f64>, factor: f64, plane: &[f64]) -> Vec<f64> {
        for ((sum, anchor), control) in product.iter_mut().zip(&self.anchors).zip(plane) {
            *sum += factor * anchor * control;
        }
        product
    }

    /// Each cell's share of cᵀ·P·c, summed over the planes.
    pub(crate) fn energies(&self, planes: &[f64]) -> Vec<f64> {
        let [rows, columns] = self.matrix.pattern.shape;
        let mut energies = vec![0.0; self.moduli.len()];
        for plane in planes.chunks(rows * columns).map(|plane| self.levelled(plane)) {
            vectorised(
                #[inline(always)]
                || {
                    with_orders!(self.matrix.pattern.bands, |widths| self.add_energies(
                        &mut energies,
                        &plane,
                        widths
                    ))
                },
            );
        }
        energies
    }

    #[inline(always)]
    fn add_energies(&self, energies: &mut [f64], plane: &[f64], [height, width]: [usize; 2]) {
        let [outer, inner] = &self.integrals;
        let columns = self.matrix.pattern.shape[1];
        let spans = inner.axis.spans();
        for (row, energies) in energies.chunks_mut(spans).enumerate() {
            for (column, energy) in energies.iter_mut().enumerate() {
                let moduli = self.moduli[row * spans + column];
                let mut net = [[0.0; ORDER]; ORDER];
                for k in 0..height {
                    for l in 0..width {
                        net[k][l] = plane[outer.point(row, k) * columns + inner.point(column, l)];
                    }
                }
                let mut sums = [0.0; ORDER];
                for b in 0..ORDERS {
                    // The integrals along the outer axis that go with this order along the inner.
                    let mut across = [0.0; ORDER * ORDER];
                    for a in 0..(ORDERS - b).min(2 * height - 1) {
                        add_scaled(
                            &mut across[..height * height],
                            factor(moduli, a, b),
                            outer.block(row, a, height),
                        );
                    }
                    let along = inner.block(column, b, width);
                    for k in 0..height {
                        let mut image = [0.0; ORDER];
                        let mut mixed = [0.0; ORDER];
                        for l in 0..width {
                            add_scaled(&mut image[..width], net[k][l], &along[l * width..]);
                        }
                        for other in 0..height {
                            add_scaled(
                                &mut mixed[..width],
                                across[k * height + other],
                                &net[other],
                            );
                        }
                        for l in 0..width {
                            sums[l] += image[l] * mixed[l];
                        }
                    }
                }
                *energy += sums[..width].iter().sum::<f64>().max(0.0);
            }
        }
    }

    /// Without the plane that the penalty leaves free, which would only add rounding.
    fn levelled(&self, plane: &[f64]) -> Vec<f64> {
        let [rows, columns] = self.matrix.pattern.shape;
        let middle = plane[rows / 2 * columns + columns / 2];
        let mut levelled: Vec<f64> = plane.iter().map(|c| c - middle).collect();
        for Tilt { ramp, pull } in &self.tilts {
            let slope = dot(pull, &levelled) / dot(pull, ramp);
            add_scaled(&mut levelled, -slope, ramp);
        }
        levelled
    }
}

/// The length of the outer axis at which a domain of area 1 has square knot cells.
pub(crate) fn square_cells(basis: &Basis) -> f64 {
    let [rows, columns] = basis.pair.each_ref().map(|axis| axis.spans() as f64);
    if basis.is_curve() { 1.0 } else { (rows / columns).sqrt() }
}

/// The weight of the squared derivative of order `a` along the outer axis and `b` along the inner.
#[inline(always)]
fn factor(moduli: Moduli, a: usize, b: usize) -> f64 {
    if a + b == 0 { 0.0 } else { BINOMIALS[a + b][a] * moduli[a + b - 1] }
}

/// The `entries` of a band from its `first` row on. Each row of cells is summed along the inner axis,
/// and then spread over the outer B-splines.
#[inline(always)]
fn assemble(
    entries: &mut [f64],
    first: usize,
    pattern: Pattern,
    [outer, inner]: &[Integrals; 2],
    moduli: &[Moduli],
) {
    let [height, width] = pattern.bands;
    let rows = first..first + entries.len() / pattern.line(1, 0, 0);
    let mut line = vec![0.0; pattern.line(0, 1, 0)];
    let outer_orders = if height == 1 { 1 } else { ORDERS };
    entries.fill(0.0);
    for (row, moduli) in moduli.chunks(inner.axis.spans()).enumerate() {
        let reached = (0..height).filter(|&k| rows.contains(&outer.point(row, k)));
        if reached.clone().next().is_none() {
            continue;
        }
        for a in 0..outer_orders {
            line.fill(0.0);
            for (column, &moduli) in moduli.iter().enumerate() {
                let mut block = [0.0; ORDER * ORDER];
                for b in usize::from(a == 0)..ORDERS - a {
                    add_scaled(
                        &mut block[..width * width],
                        factor(moduli, a, b),
                        inner.block(column, b, width),
                    );
                }
                for k in 0..width {
                    let point = inner.point(column, k);
                    for l in k..width {
                        line[(l - k) * pattern.shape[1] + point] += block[k * width + l];
                    }
                }
            }
            for k in reached.clone() {
                for (offset, &integral) in outer.row(row, a, k)[k..].iter().enumerate() {
                    let start = pattern.line(outer.point(row, k) - first, offset, 0);
                    add_scaled(&mut entries[start..], integral, &line);
                }
            }
        }
    }
}

impl Tilt {
    fn new(basis: &Basis, axis: usize, integrals: &[Integrals; 2], moduli: &[Moduli]) -> Self {
        let columns = basis.pair[1].control();
        // ∫ b′·ramp′ along the tilt, and ∫ b across it.
        let [down, across] =
            [0, 1].map(
                |side| if side == axis { &integrals[side].rises } else { &integrals[side].masses },
            );
        let [outer, inner] = integrals;
        let mut pull = vec![0.0; basis.size()];
        for (row, moduli) in moduli.chunks(inner.axis.spans()).enumerate() {
            let mut line = vec![0.0; columns];
            for (column, shares) in across.chunks(inner.width).enumerate() {
                for (l, share) in shares.iter().enumerate() {
                    line[inner.point(column, l)] += moduli[column][0] * share;
                }
            }
            for k in 0..outer.width {
                let target = &mut pull[outer.point(row, k) * columns..];
                add_scaled(target, down[row * outer.width + k], &line);
            }
        }
        let ramp = match axis {
            0 => outer.ramp.iter().flat_map(|&place| std::iter::repeat_n(place, columns)).collect(),
            _ => inner.ramp.repeat(outer.ramp.len()),
        };
        Self { ramp, pull }
    }
}

impl Integrals {
    /// With the axis scaled to `length`.
    fn new(axis: &Axis, length: f64) -> Self {
        let [start, end] = axis.domain();
        let size = |span: usize| axis.width(span) / (end - start) * length;
        let width = bands(axis);
        let mut entries = crate::memory::zeros(axis.spans() * ORDERS * width * width);
        for (span, blocks) in entries.chunks_mut(ORDERS * width * width).enumerate() {
            match axis.degree() {
                _ if size(span) <= 0.0 => {}
                3 => vectorised(
                    #[inline(always)]
                    || integrate(blocks, axis.splines(span), size(span), 4, 4),
                ),
                degree => integrate(blocks, axis.splines(span), size(span), degree + 1, width),
            }
            if axis.degree() == 1 && (axis.is_periodic() || span + 1 < axis.spans()) {
                // A polyline bends only at its knots: (jump in slope)² over the mean width beside it.
                let left = size(span);
                let right = size((span + 1) % axis.spans());
                let jump = [1.0 / left, -1.0 / left - 1.0 / right, 1.0 / right];
                for (place, entry) in
                    blocks[2 * width * width..][..width * width].iter_mut().enumerate()
                {
                    *entry = jump[place / width] * jump[place % width] * 2.0 / (left + right);
                }
            }
        }
        let mut masses = vec![0.0; axis.spans() * width];
        let mut rises = masses.clone();
        for span in 0..axis.spans() {
            for (k, c) in axis.splines(span).iter().enumerate() {
                masses[span * width + k] = (c[0] + c[2] / 3.0 + c[4] / 5.0) * size(span);
                rises[span * width + k] = 2.0 * (c[1] + c[3] + c[5]) / length;
            }
        }
        let ramp =
            (0..axis.control()).map(|k| axis.anchor_offset(k) / (end - start) - 0.5).collect();
        Self { axis: axis.clone(), length, width, entries, masses, rises, ramp }
    }

    #[inline(always)]
    fn row(&self, span: usize, order: usize, k: usize) -> &[f64] {
        &self.entries[((span * ORDERS + order) * self.width + k) * self.width..][..self.width]
    }

    /// The control point of a span's B-spline `k`. One past an open end has only zeros.
    #[inline(always)]
    fn point(&self, span: usize, k: usize) -> usize {
        self.axis.fold(span + k).min(self.axis.control() - 1)
    }

    /// All rows of one order, given the `width` as a constant.
    #[inline(always)]
    fn block(&self, span: usize, order: usize, width: usize) -> &[f64] {
        &self.entries[(span * ORDERS + order) * width * width..][..width * width]
    }
}

/// One span's integrals, for `count` B-splines. Over τ ∈ [−1, 1] the mean of τⁿ is 1/(n + 1), or 0 if
/// n is odd.
#[inline(always)]
fn integrate(blocks: &mut [f64], splines: &[Polynomial], size: f64, count: usize, width: usize) {
    // Indexed `[power][B-spline]`.
    let mut terms = [[0.0; ORDER]; ORDER];
    for k in 0..count {
        (0..count).for_each(|power| terms[power][k] = splines[k][power]);
    }
    let mut scale = size;
    for order in 0..ORDERS.min(count) {
        let block = &mut blocks[order * width * width..][..width * width];
        for p in 0..count - order {
            let mut means = [0.0; ORDER];
            for q in (p % 2..count - order).step_by(2) {
                add_scaled(&mut means[..count], scale / (p + q + 1) as f64, &terms[q]);
            }
            for k in 0..count {
                add_scaled(&mut block[k * width..][..count], terms[p][k], &means);
            }
        }
        for power in 1..count - order {
            terms[power - 1] = terms[power].map(|term| term * power as f64);
        }
        scale *= 4.0 / (size * size);
    }
}
