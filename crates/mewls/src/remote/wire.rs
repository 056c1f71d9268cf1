//! Questions and answers as runs of doubles. Both ends run the same version of this code.

use crate::Axis;
use crate::data::{Limits, Priors, Sums, Survey, Tally, Want, Weighting};
use crate::spline::Basis;
use crate::spline::{Band, Pattern};

pub(super) type Numbers<'a> = std::slice::Iter<'a, f64>;

pub(super) trait Wire: Sized {
    fn put(&self, out: &mut Vec<f64>);

    fn take(from: &mut Numbers) -> Option<Self>;

    fn packed(&self) -> Vec<f64> {
        let mut out = Vec::new();
        self.put(&mut out);
        out
    }
}

macro_rules! scalars {
    ($($kind:ty: $to:expr, $from:expr;)*) => {$(
        impl Wire for $kind {
            fn put(&self, out: &mut Vec<f64>) { out.push($to(*self)); }

            fn take(from: &mut Numbers) -> Option<Self> { from.next().copied().map($from) }
        }
    )*};
}

scalars! {
    f64: f64::from, f64::from;
    usize: |count| count as f64, |number| number as usize;
    Priors: |priors| f64::from(priors as u8), priors_of;
    Want: |want| f64::from(want as u8), want_of;
    bool: f64::from, |number| number != 0.0;
}

fn priors_of(number: f64) -> Priors {
    [Priors::Given, Priors::Precisions][(number as usize).min(1)]
}

fn want_of(number: f64) -> Want {
    [Want::Tallies, Want::Gradient, Want::Matrix][(number as usize).min(2)]
}

macro_rules! records {
    ($($kind:ident { $($field:tt),* })*) => {$(
        impl Wire for $kind {
            fn put(&self, out: &mut Vec<f64>) { $(self.$field.put(out);)* }

            fn take(from: &mut Numbers) -> Option<Self> { Some(Self { $($field: Wire::take(from)?),* }) }
        }
    )*};
}

records! {
    Limits { 0 }
    Survey { points, outside, bounds, prior_sum, log_prior_sum, magnitude }
    Weighting { planes, mu, sides, precision, balance, priors, prior_scale }
    Tally { weight, error, cost, cost_error }
    Pattern { shape, bands, periodic }
    Band { pattern, entries }
    Sums { total, cells, gradient, matrix }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<f64>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        (0..usize::take(from)?).map(|_| T::take(from)).collect()
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn put(&self, out: &mut Vec<f64>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        (0..N).map(|_| T::take(from)).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<f64>) {
        self.is_some().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        if bool::take(from)? { T::take(from).map(Some) } else { Some(None) }
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Vec<f64>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        Some((A::take(from)?, B::take(from)?))
    }
}

impl Wire for Basis {
    fn put(&self, out: &mut Vec<f64>) {
        let axis = |axis: &Axis| (axis.knots().to_vec(), (axis.degree(), axis.is_periodic()));
        self.axes().iter().map(axis).collect::<Vec<_>>().put(out);
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        let axes = Vec::take(from)?
            .into_iter()
            .map(|(knots, (degree, periodic))| Axis::from_knots(knots, degree, periodic).ok());
        Self::new(axes.collect::<Option<_>>()?).ok()
    }
}
