//! Where the knots go: evenly, or on a curve closer where there are points and shape.

use std::sync::Arc;

use super::tuning::{CONDITION, SPANS_A_PLACE};
use crate::limits::{MAX_AXIS_CONTROL, MAX_COEFFICIENTS, detail_within};
use crate::sites::Points;
use crate::smooth::LeftOut;
use crate::spline::{Basis, Measure};

#[derive(Clone)]
pub(super) struct Knots {
    pub(super) basis: Basis,
    /// Spans along the outer and the inner axis, before rounding.
    pub(super) spans: [f64; 2],
    /// If the knots are uneven.
    measure: Option<Arc<Measure>>,
    /// The most spans that the points have a use for on each axis, and the most control points.
    most_spans: [f64; 2],
    most_control: usize,
}

impl Knots {
    /// The axes of `basis` as they are. Part of each limit is left for the spans that grading adds.
    pub(super) fn new(basis: &Basis, points: &Points) -> Self {
        let useful = |k| SPANS_A_PLACE[points.dimensions - 1] * (points.lines[k] - 1) as f64;
        Self {
            basis: basis.clone(),
            spans: basis.pair.each_ref().map(|axis| axis.spans() as f64),
            measure: None,
            most_spans: [0, 1].map(|k| useful(k).clamp(1.0, (MAX_AXIS_CONTROL / 2) as f64)),
            most_control: detail_within((6.0 * points.len() as f64 + 10000.0) as usize)
                .min(MAX_COEFFICIENTS / points.width() / 2),
        }
    }

    /// With the spans of each axis multiplied by its factor.
    pub(super) fn scaled(&self, factors: [f64; 2]) -> Self {
        self.with_spans([0, 1].map(|k| self.spans[k] * factors[k]))
    }

    /// With about this many control points.
    pub(super) fn resized(&self, size: f64) -> Self {
        let dimensions = self.basis.axes().len() as f64;
        self.scaled([(size / self.basis.size() as f64).powf(1.0 / dimensions); 2])
    }

    /// As far as the limits allow.
    pub(super) fn with_spans(&self, spans: [f64; 2]) -> Self {
        let wanted = [0, 1].map(|k| spans[k].clamp(1.0, self.most_spans[k]));
        let excess = (wanted[0] * wanted[1] / self.most_control as f64).max(1.0);
        let spans = wanted
            .map(|count| (count / excess.powf(1.0 / self.basis.axes().len() as f64)).max(1.0));
        let spaced = |k: usize| {
            self.basis.pair[k].respaced(spans[k].round() as usize, self.measure.as_deref())
        };
        let pair = [0, 1].map(spaced);
        Self { basis: Basis { pair }, spans, ..self.clone() }
    }

    /// The most spans that a curve can be given.
    pub(super) fn most_spans(&self) -> usize {
        self.most_control.min(MAX_AXIS_CONTROL / 4)
    }

    /// The gaps between the distinct places along an axis of a surface.
    fn gaps(&self, axis: usize) -> f64 {
        self.most_spans[axis] / SPANS_A_PLACE[1]
    }

    /// Whether an axis of a surface has a knot at each place, as a smoothing spline has.
    pub(super) fn is_full(&self, axis: usize) -> bool {
        self.spans[axis].round() >= self.gaps(axis).round()
    }

    /// A knot at each place, if these `points` nearly fill a raster. Among more holes, such knots would
    /// predict too well to be given up for the finer ones that walls need.
    pub(super) fn of_raster(&self, points: &Points) -> Option<Self> {
        let is_raster =
            points.dimensions == 2 && points.len() as f64 > 0.75 * self.gaps(0) * self.gaps(1);
        let at_places =
            is_raster.then(|| self.scaled([0, 1].map(|k| self.gaps(k) / self.spans[k])))?;
        // A few more knots would only miss the places.
        let can_grow = self.most_spans[0] * self.most_spans[1] <= self.most_control as f64;
        Some(if can_grow { at_places } else { Self { most_spans: at_places.spans, ..at_places } })
    }

    /// About so many `spans` of a curve, for a fit with these leverages h. A point asks for the frequency
    /// ω at which it has one degree of freedom to a span. Spans of width Δ lose about Σ h·(ω·Δ)², and that
    /// is least when their density is the cube root of the density of h·ω².
    pub(super) fn following(&self, points: &Points, left_out: &[LeftOut], spans: f64) -> Self {
        let demand = |(point, own): (usize, &LeftOut)| {
            [points.share_along(point, 1), own.leverage.powi(3) / points.room(point).powi(2)]
        };
        let demands = left_out.iter().enumerate().map(demand);
        let mut sites = Vec::from_iter([[0.0; 2]].into_iter().chain(demands).chain([[1.0, 0.0]]));
        sites.dedup_by(|next, site| {
            let is_same = next[0] - site[0] < 1.0 / CONDITION;
            site[1] += f64::from(is_same) * next[1];
            is_same
        });
        let bin = |&[[start, a], [end, b]]: &[[f64; 2]; 2]| {
            [end, ((a + b) * (end - start).powi(2)).cbrt()]
        };
        let measure = Measure::new(&Vec::from_iter(sites.array_windows().map(bin)));
        Self { measure: Some(Arc::new(measure)), ..self.clone() }.with_spans([1.0, spans])
    }
}
