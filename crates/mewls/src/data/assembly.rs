//! From the moments of each cell to the normal equations, without ever forming B.
//!
//! On a cell every B-spline is a polynomial in (τ₀, τ₁). So the cell's share of BᵀWB is a fixed
//! combination of the moments Σ w·τ₀ᵖ·τ₁ᵠ, and its share of BᵀWr one of Σ w·r·τ₀ᵖ·τ₁ᵠ.

use std::ops::Range;

use rayon::prelude::*;

use super::{Sums, Tally, Want};
use crate::Axis;
use crate::spline::Basis;
use crate::spline::{Band, bands};

/// The most spans of a curve whose tables are kept.
const KEPT_SPANS: usize = 4000;

/// Neighbouring cells in one row of cells: what one task sums over.
#[derive(Clone, Debug)]
pub(super) struct Strip {
    pub(super) row: usize,
    pub(super) columns: Range<usize>,
}

/// The sums over a strip. Moments are indexed `[p][q][cell]`, and the gradient's by value first.
pub(super) struct Moments {
    pub(super) tallies: Vec<Tally>,
    pub(super) gradient: Vec<f64>,
    pub(super) matrix: Vec<f64>,
}

/// A strip's share of the normal equations.
pub(super) struct Patch {
    strip: Strip,
    tallies: Vec<Tally>,
    gradient: Vec<Vec<f64>>,
    matrix: Vec<f64>,
}

/// Polynomial coefficients of single B-splines, or of products of two, on each span of an axis.
struct Table {
    /// For each polynomial: its first B-spline on the span, and how much further the second is.
    terms: Vec<(usize, usize)>,
    powers: usize,
    bands: usize,
    /// Indexed `[term][power][span]`.
    coefficients: Vec<f64>,
    spans: Range<usize>,
}

impl Table {
    #[inline(always)]
    fn new(axis: &Axis, spans: Range<usize>, products: bool) -> Self {
        let degree = axis.degree();
        let offsets = |k: usize| 0..=if products { degree - k } else { 0 };
        let terms: Vec<_> = (0..=degree).flat_map(|k| offsets(k).map(move |b| (k, b))).collect();
        let (powers, bands) =
            if products { (2 * degree + 1, bands(axis)) } else { (degree + 1, 1) };
        let count = spans.len();
        // Indexed `[B-spline][power][span]`.
        let mut singles = vec![0.0; (degree + 1) * (degree + 1) * count];
        for (index, span) in spans.clone().enumerate() {
            for (k, spline) in axis.splines(span).iter().enumerate() {
                (0..=degree)
                    .for_each(|p| singles[(k * (degree + 1) + p) * count + index] = spline[p]);
            }
        }
        if !products {
            return Self { terms, powers, bands, coefficients: singles, spans };
        }
        let single = |k: usize, p: usize| &singles[(k * (degree + 1) + p) * count..][..count];
        let mut coefficients = vec![0.0; terms.len() * powers * count];
        for (term, &(k, offset)) in terms.iter().enumerate() {
            for (p, q) in (0..=degree).flat_map(|p| (0..=degree).map(move |q| (p, q))) {
                let sums = &mut coefficients[(term * powers + p + q) * count..][..count];
                for (sum, (a, b)) in
                    sums.iter_mut().zip(single(k, p).iter().zip(single(k + offset, q)))
                {
                    *sum += a * b;
                }
            }
        }
        Self { terms, powers, bands, coefficients, spans }
    }

    /// From the span `first` on.
    #[inline(always)]
    fn row(&self, term: usize, power: usize, first: usize) -> &[f64] {
        let count = self.spans.len();
        &self.coefficients[(term * self.powers + power) * count..][first - self.spans.start..count]
    }
}

/// The conversion of moments to normal equations on one basis.
pub(super) struct Assembly {
    pub(super) basis: Basis,
    values: usize,
    singles: [Table; 2],
    products: [Table; 2],
}

impl Assembly {
    pub(super) fn new(basis: &Basis, values: usize) -> Self {
        // A long curve uses each entry once in a pass, and making it costs less than the memory.
        let is_kept = !basis.is_curve() || basis.cells() <= KEPT_SPANS;
        let spans = [0..basis.pair[0].spans(), 0..basis.pair[1].spans() * usize::from(is_kept)];
        let tables =
            |products| [0, 1].map(|k| Table::new(&basis.pair[k], spans[k].clone(), products));
        Self { basis: basis.clone(), values, singles: tables(false), products: tables(true) }
    }

    pub(super) fn empty_moments(&self, strip: &Strip, want: Want) -> Moments {
        let cells = strip.columns.len();
        let size = |[outer, inner]: &[Table; 2], wanted: bool| {
            if wanted { outer.powers * inner.powers * cells } else { 0 }
        };
        Moments {
            tallies: vec![Tally::default(); cells],
            gradient: vec![0.0; self.values * size(&self.singles, want >= Want::Gradient)],
            matrix: vec![0.0; size(&self.products, want >= Want::Matrix)],
        }
    }

    #[inline(always)]
    pub(super) fn patch(&self, strip: &Strip, moments: Moments) -> Patch {
        let mut gradient = Vec::new();
        for plane in moments.gradient.chunks((moments.gradient.len() / self.values).max(1)) {
            gradient.push(self.contract(&self.singles, strip, plane));
        }
        let matrix = self.contract(&self.products, strip, &moments.matrix);
        Patch { strip: strip.clone(), tallies: moments.tallies, gradient, matrix }
    }

    /// Combines moments along the inner axis and then the outer one, into
    /// `[outer term][inner band][control point]`.
    #[inline(always)]
    fn contract(&self, [outer, inner]: &[Table; 2], strip: &Strip, moments: &[f64]) -> Vec<f64> {
        if moments.is_empty() {
            return Vec::new();
        }
        let made = inner.spans.is_empty().then(
            #[inline(always)]
            || Table::new(&self.basis.pair[1], strip.columns.clone(), inner.bands > 1),
        );
        let inner = made.as_ref().unwrap_or(inner);
        let cells = strip.columns.len();
        let width = cells + self.basis.pair[1].degree();
        let block = inner.bands * width;
        let mut combined = vec![0.0; outer.terms.len() * block];
        let mut along_inner = vec![0.0; block];
        for p in 0..outer.powers {
            along_inner.fill(0.0);
            for q in 0..inner.powers {
                let moment = &moments[(p * inner.powers + q) * cells..][..cells];
                for (term, &(k, band)) in inner.terms.iter().enumerate() {
                    let factors = &inner.row(term, q, strip.columns.start)[..cells];
                    let sums = &mut along_inner[band * width + k..][..cells];
                    for cell in 0..cells {
                        sums[cell] += factors[cell] * moment[cell];
                    }
                }
            }
            for (term, sums) in combined.chunks_exact_mut(block).enumerate() {
                let factor = outer.row(term, p, strip.row)[0];
                for (sum, share) in sums.iter_mut().zip(&along_inner) {
                    *sum += factor * share;
                }
            }
        }
        combined
    }

    /// Runs the tasks and adds their patches in order, so any thread count gives the same bits.
    pub(super) fn gather<T: Sync>(
        &self,
        tasks: &[T],
        points: usize,
        want: Want,
        run: impl Fn(&T) -> Patch + Sync,
    ) -> Sums {
        /// Patches held at once, which bounds the memory of a pass.
        const BATCH: usize = 128;
        /// Below this many points' worth of work, waking threads costs more than it saves.
        const PARALLEL_WORK: usize = 30_000;
        let size = self.basis.size();
        let mut sums = Sums {
            total: Tally::default(),
            cells: vec![Tally::default(); self.basis.cells()],
            gradient: vec![0.0; if want >= Want::Gradient { self.values * size } else { 0 }],
            matrix: (want >= Want::Matrix).then(|| Band::zeros(&self.basis)),
        };
        for batch in tasks.chunks(BATCH) {
            let patches: Vec<Patch> = if points + 40 * size < PARALLEL_WORK {
                batch.iter().map(&run).collect()
            } else {
                batch.par_iter().with_max_len(1).map(&run).collect()
            };
            patches.iter().for_each(|patch| self.add(patch, &mut sums));
        }
        sums.cells.iter().for_each(|&tally| sums.total += tally);
        sums
    }

    fn add(&self, patch: &Patch, sums: &mut Sums) {
        let strip = &patch.strip;
        let first = strip.row * self.basis.pair[1].spans() + strip.columns.start;
        sums.cells[first..].iter_mut().zip(&patch.tallies).for_each(|(sum, &tally)| *sum += tally);
        for (plane, share) in sums.gradient.chunks_mut(self.basis.size()).zip(&patch.gradient) {
            self.scatter(&self.singles, strip, share, plane);
        }
        if let Some(matrix) = &mut sums.matrix {
            self.scatter(&self.products, strip, &patch.matrix, &mut matrix.entries);
        }
    }

    fn scatter(
        &self,
        [outer, inner]: &[Table; 2],
        strip: &Strip,
        share: &[f64],
        total: &mut [f64],
    ) {
        let [outer_axis, inner_axis] = &self.basis.pair;
        let (width, length) = (strip.columns.len() + inner_axis.degree(), inner_axis.control());
        for (index, share) in share.chunks_exact(width).enumerate() {
            let ((k, outer_band), inner_band) =
                (outer.terms[index / inner.bands], index % inner.bands);
            let line = (outer_axis.fold(strip.row + k) * outer.bands + outer_band) * inner.bands;
            let line = &mut total[(line + inner_band) * length..][..length];
            let (direct, wrapped) = share.split_at(width.min(length - strip.columns.start));
            line[strip.columns.start..].iter_mut().zip(direct).for_each(|(sum, x)| *sum += x);
            line.iter_mut().zip(wrapped).for_each(|(sum, x)| *sum += x);
        }
    }
}
