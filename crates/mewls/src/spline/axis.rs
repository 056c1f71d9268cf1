//! One direction of a spline: knots, degree and whether it wraps round.

use std::sync::{Arc, OnceLock};

use super::pieces::{ORDER, Polynomial, differentiate, horner, span_polynomials};
use crate::limits::{MAX_AXIS_CONTROL, MAX_DEGREE, product_within};
use crate::{Error, Result};

/// The knots and degree of a spline along one coordinate.
#[derive(Clone)]
pub struct Axis {
    degree: usize,
    periodic: bool,
    knots: Arc<[f64]>,
    domain: [f64; 2],
    /// Spans per unit length, which finds the span at once when the knots are equally spaced.
    density: f64,
    /// Whether the knots are equally spaced to well within the accuracy of a fit.
    is_even: bool,
    spans: Arc<[Span]>,
    /// Indexed `[span][B-spline]`. They wait until they are used, as those of many trial knots never are.
    splines: Arc<OnceLock<Vec<Polynomial>>>,
}

#[derive(Clone, Copy)]
struct Span {
    start: f64,
    end: f64,
    /// dτ/dx = 2 / width
    scale: f64,
}

impl Axis {
    /// Equally spaced knots, repeated at the ends so that the spline meets its end control points.
    pub fn clamped(domain: [f64; 2], control: usize, degree: usize) -> Result<Self> {
        check_size(control, degree, false)?;
        let spans = control - degree;
        let knot = |k: usize| position(domain, (k.max(degree) - degree).min(spans) as f64, spans);
        check_spacing(domain, spans)?;
        Ok(Self::assemble((0..=control + degree).map(knot).collect(), degree, false))
    }

    /// `control` equal spans that repeat with the period `domain`.
    pub fn periodic(domain: [f64; 2], control: usize, degree: usize) -> Result<Self> {
        check_size(control, degree, true)?;
        check_spacing(domain, control)?;
        let knot = |k: usize| position(domain, k as f64 - degree as f64, control);
        Ok(Self::assemble((0..=control + 2 * degree).map(knot).collect(), degree, true))
    }

    /// Your own full knot vector, as in SciPy: the domain leaves out `degree` knots at each end.
    ///
    /// On a periodic axis those outer knots continue the inner ones by one period.
    pub fn from_knots(knots: Vec<f64>, degree: usize, periodic: bool) -> Result<Self> {
        let invalid = |reason: &str| Err(Error::option("knots", reason));
        check_degree(degree)?;
        let splines = knots.len().saturating_sub(degree + 1);
        let control = splines.saturating_sub(if periodic { degree } else { 0 });
        if control < fewest_control(degree, periodic) {
            return invalid(&format!("{} are too few for degree {degree}", knots.len()));
        }
        check_size(control, degree, periodic)?;
        let length = knots[knots.len() - 1] - knots[0];
        if !knots.is_sorted() || !length.is_finite() {
            return invalid("they must be finite and in rising order");
        }
        let inner = &knots[degree..=splines];
        if inner[0] == inner[1] || inner[inner.len() - 2] == inner[inner.len() - 1] {
            return invalid("the first and last spans of the domain must not be empty");
        }
        if inner.windows(degree + 1).any(|run| run[0] == run[degree]) {
            return invalid("an inner knot may occur at most `degree` times");
        }
        let period = knots[splines] - knots[degree];
        let slack = 1e-9 * period + 8.0 * f64::EPSILON * (knots[0].abs() + length);
        let repeats = |k: usize| (knots[k + control] - knots[k] - period).abs() <= slack;
        if periodic && !(0..=2 * degree).all(repeats) {
            return invalid("on a periodic axis the outer knots must repeat the inner spacing");
        }
        Ok(Self::assemble(knots, degree, periodic))
    }

    /// The degree of the polynomial pieces.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Whether the spline repeats with the domain as its period.
    pub fn is_periodic(&self) -> bool {
        self.periodic
    }

    /// The full knot vector, with `degree` knots at or beyond each end of the domain.
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// The first and last coordinates at which the spline is defined.
    pub fn domain(&self) -> [f64; 2] {
        self.domain
    }

    /// The number of free control points.
    pub fn control(&self) -> usize {
        self.spans() + if self.periodic { 0 } else { self.degree }
    }

    /// One B-spline that is 1 everywhere. With it, a curve is a surface with a single row.
    pub(crate) fn constant() -> Self {
        Self::assemble(vec![-1.0, 1.0], 0, false)
    }

    fn assemble(knots: Vec<f64>, degree: usize, periodic: bool) -> Self {
        let spans: Arc<[Span]> = (knots.windows(2 * degree + 2))
            .map(|near| Span {
                start: near[degree],
                end: near[degree + 1],
                scale: 2.0 / (near[degree + 1] - near[degree]),
            })
            .collect();
        let domain = [knots[degree], knots[degree + spans.len()]];
        let density = spans.len() as f64 / (domain[1] - domain[0]);
        let is_placed = |(k, span): (usize, &Span)| {
            ((span.start - domain[0]) * density - k as f64).abs()
                < (4.0 * f64::EPSILON * k as f64).max(1e-13)
        };
        let is_even = spans.iter().enumerate().all(is_placed);
        Self {
            degree,
            periodic,
            knots: knots.into(),
            domain,
            density,
            is_even,
            spans,
            splines: Arc::default(),
        }
    }

    /// These spans alone, as an open axis. With a `stride`, only every so many knots are kept.
    pub(crate) fn part(&self, spans: std::ops::Range<usize>, stride: usize) -> Self {
        if spans.len() == self.spans() && stride == 1 {
            return self.clone();
        }
        let mut breaks: Vec<f64> =
            spans.clone().step_by(stride).map(|k| self.spans[k].start).collect();
        breaks.push(self.spans[spans.end - 1].end);
        breaks.dedup();
        Self::from_breaks(&breaks, self.degree, false)
    }

    /// The axis whose spans lie between these rising `breaks`.
    pub(crate) fn from_breaks(breaks: &[f64], degree: usize, periodic: bool) -> Self {
        let spans = breaks.len() - 1;
        let period = breaks[spans] - breaks[0];
        let before = |k: usize| if periodic { breaks[spans - k] - period } else { breaks[0] };
        let after = |k: usize| if periodic { breaks[k] + period } else { breaks[spans] };
        let knots = (1..=degree).rev().map(before).chain(breaks.iter().copied());
        Self::assemble(knots.chain((1..=degree).map(after)).collect(), degree, periodic)
    }

    /// The same knots on a domain from 0 to 1.
    pub(crate) fn on_unit_domain(&self) -> Self {
        let build = if self.periodic { Self::periodic } else { Self::clamped };
        let knots =
            Vec::from_iter(self.knots.iter().map(|knot| (knot - self.domain[0]) / self.length()));
        // Even knots are made anew, so that they have the same bits in any units.
        let even = build([0.0, 1.0], self.control(), self.degree).ok();
        let is_alike =
            |even: &Self| even.knots.iter().zip(&knots).all(|(a, b)| (a - b).abs() < 1e-7);
        even.filter(is_alike).unwrap_or_else(|| Self::assemble(knots, self.degree, self.periodic))
    }

    pub(crate) fn length(&self) -> f64 {
        self.domain[1] - self.domain[0]
    }

    /// The coordinate nearest to `x` at which the spline is defined.
    pub(crate) fn nearest(&self, x: f64) -> f64 {
        if self.periodic { x } else { x.clamp(self.domain[0], self.domain[1]) }
    }

    /// Where `x` lies, from 0 at the start of the domain to 1 at its end.
    pub(crate) fn share_of(&self, x: f64) -> f64 {
        (self.wrap(x) - self.domain[0]) / self.length()
    }

    /// Whether the knots are equally spaced, as far as anyone would notice.
    pub(crate) fn is_about_even(&self) -> bool {
        (0..self.spans()).all(|span| (self.width(span) * self.density - 1.0).abs() < 1e-3)
    }

    /// The span of `x`, found sooner if it is `near` that one. Within rounding of a knot, it is the later
    /// one in any units.
    #[inline(always)]
    pub(crate) fn span_of(&self, x: f64, near: usize) -> usize {
        let x = (x + 1e-9 * self.length()).min(self.within(self.spans() - 1, 0.5));
        self.locate_near(x, near).0
    }

    pub(crate) fn spans(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn width(&self, span: usize) -> f64 {
        self.spans[span].end - self.spans[span].start
    }

    /// The coordinate at this share of a span.
    pub(crate) fn within(&self, span: usize, share: f64) -> f64 {
        self.spans[span].start + share * self.width(span)
    }

    /// The B-splines `span`, `span + 1`, … on that span, as polynomials in τ.
    #[inline(always)]
    pub(crate) fn splines(&self, span: usize) -> &[Polynomial] {
        let order = self.degree + 1;
        &self.splines.get_or_init(|| self.all_splines())[span * order..][..order]
    }

    #[cold]
    fn all_splines(&self) -> Vec<Polynomial> {
        let mut all = crate::memory::room(self.spans() * (self.degree + 1));
        for near in self.knots.windows(2 * self.degree + 2) {
            all.extend_from_slice(&span_polynomials(near, self.degree)[..=self.degree]);
        }
        all
    }

    /// The control point of B-spline `index`.
    #[inline(always)]
    pub(crate) fn fold(&self, index: usize) -> usize {
        if self.periodic && index >= self.spans() { index - self.spans() } else { index }
    }

    /// `x` itself, or on a periodic axis its equal within the domain.
    #[inline(always)]
    pub(crate) fn wrap(&self, x: f64) -> f64 {
        let [start, end] = self.domain;
        if self.periodic && !(start..end).contains(&x) {
            start + (x - start).rem_euclid(end - start)
        } else {
            x
        }
    }

    /// The coordinates that count as inside: the domain, give or take the rounding of its ends.
    pub(crate) fn extent(&self) -> [f64; 2] {
        let [start, end] = self.domain;
        let slack = 4.0 * f64::EPSILON * start.abs().max(end.abs());
        if self.periodic { [f64::MIN, f64::MAX] } else { [start - slack, end + slack] }
    }

    pub(crate) fn contains(&self, x: f64) -> bool {
        let [start, end] = self.extent();
        (start..=end).contains(&x)
    }

    /// The span of `x` and its τ there. Beyond a clamped end, the end span continues.
    #[inline(always)]
    pub(crate) fn locate(&self, x: f64) -> (usize, f64) {
        let x = self.wrap(x);
        let last = self.spans.len() - 1;
        let mut index = (((x - self.domain[0]) * self.density) as u32 as usize).min(last);
        let mut span = &self.spans[index];
        if x < span.start || x >= span.end {
            index = self.knots[self.degree + 1..][..last].partition_point(|&end| end <= x);
            span = &self.spans[index];
        }
        (index, (x - span.start) * span.scale - 1.0)
    }

    /// The same, and sooner if `x` lies in the span `near` or just beside it.
    #[inline(always)]
    pub(crate) fn locate_near(&self, x: f64, near: usize) -> (usize, f64) {
        for index in [near, near + 1, near + 2, near.wrapping_sub(1), near + 3] {
            if let Some(span) = self.spans.get(index).filter(|span| x >= span.start && x < span.end)
            {
                return (index, (x - span.start) * span.scale - 1.0);
            }
        }
        self.locate(x)
    }

    /// [`Self::locate`] for many points, in vectors where the knots are equally spaced.
    #[inline(always)]
    pub(crate) fn locate_all<const N: usize>(
        &self,
        x: &[f64; N],
        spans: &mut [u32; N],
        tau: &mut [f64; N],
    ) {
        /// Adding this leaves a rounded whole number in the low bits.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        if self.periodic || !self.is_even {
            for k in 0..N {
                let (span, local) = self.locate(x[k]);
                (spans[k], tau[k]) = (span as u32, local);
            }
            return;
        }
        let last = (self.spans() - 1) as f64;
        for k in 0..N {
            // A point on a knot may go to either span: the spline is continuous there.
            let from_middle = (x[k] - self.domain[0]) * self.density - 0.5;
            let within = if from_middle > 0.0 { from_middle } else { 0.0 };
            let span = (if within < last { within } else { last }) + ROUNDER;
            (spans[k], tau[k]) = (span.to_bits() as u32, 2.0 * (from_middle - (span - ROUNDER)));
        }
    }

    /// Derivatives of the B-splines on `span` as polynomials in τ, where dτ/dx = `scale`.
    pub(crate) fn derivatives(&self, span: usize, order: usize, scale: f64) -> [Polynomial; ORDER] {
        let splines = self.splines(span);
        let derivative = |&spline: &Polynomial| differentiate(spline, order, scale);
        std::array::from_fn(|k| splines.get(k).map_or([0.0; ORDER], derivative))
    }

    /// The first B-spline that is non-zero at `x`, and the derivatives there from that one on.
    #[inline(always)]
    pub(crate) fn basis_at(&self, x: f64, order: usize) -> (usize, [f64; ORDER]) {
        let (span, tau) = self.locate(x);
        let mut values = [0.0; ORDER];
        let mut fill = |splines: &[Polynomial]| {
            for (value, spline) in values.iter_mut().zip(splines) {
                *value = horner(spline, tau);
            }
        };
        if order == 0 {
            fill(self.splines(span))
        } else {
            fill(&self.derivatives(span, order, self.spans[span].scale))
        }
        (span, values)
    }

    /// Where control point `index` acts most: its Greville abscissa.
    pub(crate) fn anchor(&self, index: usize) -> f64 {
        self.wrap(self.domain[0] + self.anchor_offset(index))
    }

    /// The same from the start of the domain, which keeps the digits that a map offset would take.
    pub(crate) fn anchor_offset(&self, index: usize) -> f64 {
        let knots = &self.knots[index + 1..=index + self.degree];
        knots.iter().map(|knot| knot - self.domain[0]).sum::<f64>() / self.degree.max(1) as f64
    }
}

impl PartialEq for Axis {
    fn eq(&self, other: &Self) -> bool {
        (self.degree, self.periodic) == (other.degree, other.periodic)
            && (Arc::ptr_eq(&self.knots, &other.knots) || self.knots == other.knots)
    }
}

impl std::fmt::Debug for Axis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (f.debug_struct("Axis").field("degree", &self.degree))
            .field("periodic", &self.periodic)
            .field("knots", &self.knots)
            .finish()
    }
}

/// Knot `step` of `spans` equal ones, with the far end exact.
fn position([start, end]: [f64; 2], step: f64, spans: usize) -> f64 {
    if step == spans as f64 { end } else { start + (end - start) * (step / spans as f64) }
}

/// A periodic B-spline must not meet itself, nor a bend of a closed polyline its own corner.
pub(crate) fn fewest_control(degree: usize, periodic: bool) -> usize {
    (degree + 1).max(if periodic { 3 } else { 2 })
}

fn check_degree(degree: usize) -> Result<()> {
    if (1..=MAX_DEGREE).contains(&degree) {
        return Ok(());
    }
    Err(Error::option("degree", format!("it must be from 1 to {MAX_DEGREE}, not {degree}")))
}

fn check_size(control: usize, degree: usize, periodic: bool) -> Result<()> {
    check_degree(degree)?;
    let fewest = fewest_control(degree, periodic);
    if control < fewest {
        let reason = format!(
            "degree {degree} needs at least {fewest} control points on each axis, not {control}"
        );
        return Err(Error::option("control", reason));
    }
    product_within("control points on one axis", &[control], MAX_AXIS_CONTROL).map(drop)
}

fn check_spacing([start, end]: [f64; 2], spans: usize) -> Result<()> {
    let width = (end - start) / spans as f64;
    if !(width > 0.0 && width.is_finite()) {
        let reason = format!("it must run from a smaller to a larger number, not {start}:{end}");
        return Err(Error::option("domain", reason));
    }
    if width < (16.0 * f64::EPSILON * start.abs().max(end.abs())).max(1e-300) {
        let reason = format!(
            "{start}:{end} is too narrow for {spans} spans in 64-bit numbers; \
             subtract an offset from the coordinates or use fewer control points"
        );
        return Err(Error::option("domain", reason));
    }
    Ok(())
}
