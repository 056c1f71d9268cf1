//! Ever finer control grids.

use crate::Result;
use crate::fit::layout::Layout;
use crate::spline::Basis;

/// Spans along an axis grow by this factor.
const GROWTH: f64 = std::f64::consts::SQRT_2;

#[derive(Clone)]
pub(super) struct Ladder<'a> {
    layout: &'a Layout,
    /// Spans along each axis, before rounding.
    spans: Vec<f64>,
    /// Rungs left below a grid that the caller fixed.
    below: i32,
}

impl<'a> Ladder<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        let Some(fixed) = &layout.fixed else {
            return Self { layout, spans: vec![1.0; layout.dimensions()], below: 0 };
        };
        let spans = fixed.axes().iter().map(|axis| axis.spans() as f64);
        let below = spans.clone().fold(1.0, f64::max).log(GROWTH).round() as i32;
        Self { layout, spans: spans.map(|spans| spans / GROWTH.powi(below)).collect(), below }
    }

    pub(super) fn basis(&self) -> Result<Basis> {
        match &self.layout.fixed {
            Some(fixed) if self.below == 0 => Ok(fixed.clone()),
            _ => self
                .layout
                .with_spans(&self.spans.iter().map(|n| n.round() as usize).collect::<Vec<_>>()),
        }
    }

    /// Goes back to the first grid, and returns the ladder as it stood.
    pub(super) fn restart(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.layout))
    }

    /// Climbs on from a grid that was passed.
    pub(super) fn return_to(&mut self, basis: &Basis) {
        self.spans = basis.axes().iter().map(|axis| axis.spans() as f64).collect();
    }

    pub(super) fn is_fixed(&self) -> bool {
        self.layout.fixed.is_some()
    }

    /// Goes straight to the caller's grid, if there is one and it has not been reached.
    pub(super) fn leap(&mut self) -> Option<Basis> {
        let below = std::mem::take(&mut self.below);
        self.layout.fixed.clone().filter(|_| below > 0)
    }

    /// A grid somewhat coarser than `basis`, if there is one and it may be chosen.
    pub(super) fn below(&self, basis: &Basis) -> Result<Option<Basis>> {
        let spans: Vec<usize> = basis.axes().iter().map(|axis| axis.spans() * 4 / 5).collect();
        Ok(Some(self.layout.with_spans(&spans)?).filter(|below| !self.is_fixed() && below != basis))
    }

    /// The spans of a square grid with as many cells.
    pub(super) fn fineness(&self) -> f64 {
        self.spans.iter().map(|n| n.max(1.0)).product::<f64>().powf(1.0 / self.spans.len() as f64)
    }

    /// The next grid, if it has at most `most` control points or was asked for. The axis along
    /// which the surface has more bending `energy` is refined more, until the two are alike.
    pub(super) fn climb(&mut self, energy: Option<[f64; 2]>, most: f64) -> Result<Option<Basis>> {
        let (current, is_fixed) = (self.basis()?, self.is_fixed());
        let mut lean = energy.map_or(1.0, |[a, b]| (a / b).powf(0.125).clamp(1.0 / GROWTH, GROWTH));
        if is_fixed || current.is_curve() || lean.is_nan() || self.fineness() < 2.5 {
            lean = 1.0;
        }
        while !is_fixed || self.below > 0 {
            let before = self.spans.clone();
            self.below -= 1;
            self.spans.iter_mut().zip([lean, 1.0 / lean]).for_each(|(n, lean)| *n *= GROWTH * lean);
            let next = self.basis()?;
            if !is_fixed && next.size() as f64 > most {
                self.spans = before;
                break;
            } else if next != current {
                return Ok(Some(next));
            }
        }
        Ok(None)
    }
}
