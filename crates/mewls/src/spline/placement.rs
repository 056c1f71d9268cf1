//! Knots at equal steps of a measure, so that they are close where it is dense.

use super::{Axis, fewest_control};
use crate::limits::MAX_AXIS_CONTROL;

/// A span is at most this many times as wide as its neighbour, or a bridge could not turn at its ends.
const GRADING: f64 = 3.7;
/// No span is halved for a neighbour narrower than this share of the axis.
const NARROWEST: f64 = 1e-9;

/// This share of the knots is spread evenly, so that no stretch is left without.
const EVEN: f64 = 0.1;

/// Rising places from 0 to 1, each with the measure up to it.
pub(crate) struct Measure(Vec<[f64; 2]>);

impl Measure {
    /// From the upper edge and the mass of each bin.
    pub(crate) fn new(bins: &[[f64; 2]]) -> Self {
        let total = bins.iter().map(|[_, mass]| mass).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut sum = 0.0;
        let mut nodes = vec![[0.0; 2]];
        for &[edge, mass] in bins {
            sum += mass;
            nodes.push([edge, EVEN * edge + (1.0 - EVEN) * sum / total]);
        }
        Self(nodes)
    }

    /// The place with this `share` of the measure under it, which lies past the node before `next`.
    fn place_of(&self, share: f64, next: &mut usize) -> f64 {
        let last = self.0.len() - 1;
        let measure = share * self.0[last][1];
        while *next < last && self.0[*next][1] < measure {
            *next += 1;
        }
        let [start, low] = self.0[*next - 1];
        let [end, high] = self.0[*next];
        if share >= 1.0 { 1.0 } else { start + (end - start) * (measure - low) / (high - low) }
    }
}

impl Axis {
    /// The same axis with about this many spans: even ones, or those of a `measure`.
    pub(crate) fn respaced(&self, spans: usize, measure: Option<&Measure>) -> Self {
        let degree = self.degree();
        let fewest = if self.is_periodic() { fewest_control(degree, true) } else { 1 };
        let spans = spans.max(fewest);
        let even = (0..=spans).map(|k| k as f64 / spans as f64);
        let mut next = 1;
        let shares: Vec<f64> = match measure {
            Some(measure) => graded(even.map(|share| measure.place_of(share, &mut next)).collect()),
            None => even.collect(),
        };
        let [start, end] = self.domain();
        let at = |&share: &f64| {
            if share >= 1.0 { end } else { (start + (end - start) * share).min(end) }
        };
        let mut breaks: Vec<f64> = shares.iter().map(at).collect();
        breaks.dedup();
        if degree == 0 || breaks.len() <= fewest {
            return self.clone();
        }
        Self::from_breaks(&breaks, degree, self.is_periodic())
    }

    /// With the `wanted` knots too, each of which comes with the distance within which another will do.
    pub(crate) fn with_knots(&self, wanted: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut breaks = self.knots()[self.degree()..][..=self.spans()].to_vec();
        let is_new = |&[knot, slack]: &[f64; 2]| {
            let next = breaks.get(breaks.partition_point(|&other| other < knot - slack));
            slack > 10.0 * NARROWEST * self.length()
                && next.is_some_and(|&next| next > knot + slack)
        };
        let added: Vec<f64> = wanted.filter(is_new).map(|[knot, _]| knot).collect();
        if added.is_empty() || breaks.len() + added.len() > MAX_AXIS_CONTROL / 2 {
            return self.clone();
        }
        breaks.extend(added);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        Self::from_breaks(&breaks, self.degree(), self.is_periodic())
    }
}

/// Halves spans until none is far wider than its neighbour.
fn graded(breaks: Vec<f64>) -> Vec<f64> {
    let widths: Vec<f64> = breaks.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut finer = vec![breaks[0]];
    for (span, &width) in widths.iter().enumerate() {
        let near = &widths[span.saturating_sub(1)..widths.len().min(span + 2)];
        if width > GRADING * near.iter().copied().fold(width, f64::min).max(NARROWEST) {
            finer.push(breaks[span] + width / 2.0);
        }
        finer.push(breaks[span + 1]);
    }
    if finer.len() == breaks.len() { finer } else { graded(finer) }
}
