//! Where the knots go: evenly, or closer where there are points and shape.

use std::sync::Arc;

use super::bridges::Bridge;
use super::tuning::SPANS_A_PLACE;
use crate::limits::{MAX_AXIS_CONTROL, MAX_COEFFICIENTS, detail_within};
use crate::sites::Points;
use crate::smooth::LeftOut;
use crate::spline::{Axis, Basis, Measure};

#[derive(Clone)]
pub(super) struct Knots {
    pub(super) basis: Basis,
    /// Spans along the outer and the inner axis, before rounding.
    pub(super) spans: [f64; 2],
    /// If the knots are uneven.
    measures: Option<Arc<[Measure; 2]>>,
    /// The most spans that the points have a use for on each axis, and the most control points.
    most_spans: [f64; 2],
    most_control: usize,
}

impl Knots {
    /// The axes of `basis` as they are. Part of each limit is left for the spans that grading adds.
    pub(super) fn new(basis: &Basis, points: &Points) -> Self {
        let useful =
            |k| SPANS_A_PLACE[points.dimensions - 1] * (points.places_along(k).len() - 1) as f64;
        Self {
            basis: basis.clone(),
            spans: basis.pair.each_ref().map(|axis| axis.spans() as f64),
            measures: None,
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
        let measure = |k: usize| self.measures.as_ref().map(|measures| &measures[k]);
        let pair =
            [0, 1].map(|k| self.basis.pair[k].respaced(spans[k].round() as usize, measure(k)));
        Self { basis: Basis { pair }, spans, ..self.clone() }
    }

    /// With the knots that the `bridges` of a curve need.
    pub(super) fn with_bridges(&self, bridges: &[Bridge]) -> Self {
        let axis = &self.basis.pair[1];
        let [start, end] = axis.domain();
        let mut breaks: Vec<f64> = (0..axis.spans()).map(|span| axis.within(span, 0.0)).collect();
        breaks.push(end);
        let is_new = |&[knot, near]: &[f64; 2]| {
            let next = breaks.partition_point(|&other| other < knot - near);
            near > 1e-8 * (end - start) && breaks[next] > knot + near
        };
        let wanted = bridges.iter().flat_map(|bridge| bridge.knots()).filter(is_new);
        let added: Vec<f64> = wanted.map(|[knot, _]| knot).collect();
        if added.is_empty()
            || breaks.len() + added.len() > self.most_control.min(MAX_AXIS_CONTROL / 2)
        {
            return self.clone();
        }
        breaks.extend(added);
        breaks.sort_by(f64::total_cmp);
        let axis = Axis::from_breaks(&breaks, axis.degree(), axis.is_periodic());
        Self { basis: Basis { pair: [self.basis.pair[0].clone(), axis] }, ..self.clone() }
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

    pub(super) fn even(&self) -> Self {
        Self { measures: None, ..self.clone() }.scaled([1.0; 2])
    }

    /// `factor` times as many, placed for a fit with these leverages h. A point asks for the frequency ω at which it has one
    /// degree of freedom to a cell. Spans of width Δ lose about Σ h·(ω·Δ)², and that is least when
    /// their density is the cube root of the density of h·ω².
    pub(super) fn following(&self, points: &Points, left_out: &[LeftOut], factor: f64) -> Self {
        let measure = |k: usize| {
            let places = points.places_along(k);
            // On a surface, bins of several spans keep the knots from crowding onto single tracks.
            let bins = if points.dimensions == 1 {
                places.len()
            } else {
                self.spans[k].round() as usize / 6 + 4
            };
            let inner = places.iter().copied().step_by(places.len().div_ceil(bins));
            let edges: Vec<f64> =
                inner.filter(|edge| (1e-8..1.0 - 1e-8).contains(edge)).chain([1.0]).collect();
            let mut demands = vec![0.0; edges.len()];
            let mut first = 0;
            for (point, own) in left_out.iter().enumerate() {
                let density = own.leverage / points.room(point);
                let place = points.share_along(point, k);
                // A point on an edge belongs to both sides.
                first = match edges.get(first..first + 2) {
                    Some(&[before, next]) if before < place && place <= next => first + 1,
                    _ => edges.partition_point(|&edge| edge < place).min(edges.len() - 1),
                };
                let demand = own.leverage * density.powi(2 / points.dimensions as i32);
                demands[first] += demand;
                demands[(first + usize::from(edges[first] == place)).min(edges.len() - 1)] +=
                    demand;
            }
            let width =
                |bin: usize| edges[bin] - bin.checked_sub(1).map_or(0.0, |before| edges[before]);
            let mass = |bin: usize| [edges[bin], (demands[bin] * width(bin).powi(2)).cbrt()];
            Measure::new(&(0..edges.len()).map(mass).collect::<Vec<_>>())
        };
        Self { measures: Some(Arc::new([0, 1].map(measure))), ..self.clone() }.scaled([factor; 2])
    }
}
