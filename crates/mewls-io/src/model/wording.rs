//! The library's messages, with dates where an axis holds dates.

use mewls::{Error, Warning};

use super::Coordinate;
use crate::table::date;

/// A `number` along an `axis`, for people.
pub(crate) fn position(number: f64, axis: &Coordinate) -> String {
    let date = axis.date.then(|| date::format_at(number.round(), false, axis.offset));
    date.flatten().unwrap_or_else(|| mewls::toolkit::rounded(number, 10).to_string())
}

fn with_dates(text: String, near: &[f64], axes: &[Coordinate]) -> String {
    if !axes.iter().any(|axis| axis.date) {
        return text;
    }
    let each: Vec<_> = near.iter().zip(axes).map(|(&x, axis)| position(x, axis)).collect();
    text.replace(&mewls::toolkit::place(near), &format!("({})", each.join(", ")))
}

/// The text of a warning about a fit over these `axes`.
pub fn warning_text(warning: &Warning, axes: &[Coordinate]) -> String {
    match warning {
        Warning::Unsupported(near) => with_dates(warning.to_string(), near, axes),
        Warning::Undecided { largest, .. } => {
            with_dates(warning.to_string(), &largest.centre, axes)
        }
        _ => warning.to_string(),
    }
}

/// The text of an error in fitting or evaluating over these `axes`.
pub fn error_text(error: &Error, axes: &[Coordinate]) -> String {
    match error {
        Error::Underdetermined { near, .. } => with_dates(error.to_string(), near, axes),
        Error::OutsideDomain { axis, coordinate, domain, .. } => {
            let axis = &axes[*axis];
            let [place, start, end] =
                [*coordinate, domain[0], domain[1]].map(|x| position(x, axis));
            format!("{} = {place} is outside the domain, {start} to {end}", axis.name)
        }
        _ => error.to_string(),
    }
}
