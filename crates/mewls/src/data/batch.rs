//! The caller's points a few hundred at a time, as plain arrays that vectorise.

use std::ops::Range;

use super::{Data, Limits};
use crate::spline::Basis;

/// Points in a batch: few enough for the first-level cache.
pub(super) const BATCH: usize = 256;

/// Consecutive points of the data.
pub(super) struct Batch {
    pub(super) indices: Range<usize>,
    /// Outer and inner coordinates.
    pub(super) coordinates: [[f64; BATCH]; 2],
    pub(super) values: Vec<[f64; BATCH]>,
    /// 0 for a point with a missing number, wherever it lies.
    pub(super) priors: [f64; BATCH],
    /// Whether the point lies within the limits.
    pub(super) inside: [bool; BATCH],
    /// Each point's span and τ on the outer and the inner axis, once located.
    pub(super) spans: [[u32; BATCH]; 2],
    pub(super) tau: [[f64; BATCH]; 2],
}

/// `indices` in pieces that fit a batch.
pub(super) fn pieces(indices: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = indices.end;
    indices.step_by(BATCH).map(move |start| start..end.min(start + BATCH))
}

impl Batch {
    pub(super) fn new(data: &Data) -> Self {
        Self {
            indices: 0..0,
            coordinates: [[0.0; BATCH]; 2],
            values: vec![[0.0; BATCH]; data.values.len()],
            priors: [0.0; BATCH],
            inside: [false; BATCH],
            spans: [[0; BATCH]; 2],
            tau: [[0.0; BATCH]; 2],
        }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.indices.len().min(BATCH)
    }

    #[inline(always)]
    pub(super) fn takes_part(&self, k: usize) -> bool {
        self.inside[k] & (self.priors[k] > 0.0)
    }

    #[inline(always)]
    pub(super) fn load(&mut self, data: &Data, limits: Limits, indices: Range<usize>) {
        self.indices = indices;
        let (start, count) = (self.indices.start, self.len());
        data.copy_coordinates(start, self.coordinates.each_mut().map(|axis| &mut axis[..count]));
        match data.priors {
            Some(priors) => priors.copy_to(start, &mut self.priors[..count]),
            None => self.priors.fill(1.0),
        }
        for (values, column) in self.values.iter_mut().zip(&data.values) {
            column.copy_to(start, &mut values[..count]);
            for k in 0..BATCH {
                let complete = values[k].is_finite() & self.priors[k].is_finite();
                self.priors[k] = if complete { self.priors[k] } else { 0.0 };
            }
        }
        for k in 0..BATCH {
            self.inside[k] = limits.admits([self.coordinates[0][k], self.coordinates[1][k]]);
        }
    }

    #[inline(always)]
    pub(super) fn locate(&mut self, basis: &Basis) {
        for axis in 0..2 {
            basis.pair[axis].locate_all(
                &self.coordinates[axis],
                &mut self.spans[axis],
                &mut self.tau[axis],
            );
        }
    }

    #[inline(always)]
    pub(super) fn cell(&self, k: usize, basis: &Basis) -> usize {
        self.spans[0][k] as usize * basis.pair[1].spans() + self.spans[1][k] as usize
    }
}
