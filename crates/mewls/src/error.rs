//! What can go wrong, each with its cause and its cure.

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a spline could not be built, fitted or evaluated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range, or does not suit the data.
    #[error("{option}: {reason}")]
    #[non_exhaustive]
    InvalidOption {
        /// Its name, as the command line and Python spell it.
        option: &'static str,
        /// What is wrong, and what would be right.
        reason: String,
    },
    /// The observations or coefficients cannot be used as they are.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidData {
        /// What is wrong, and what would be right.
        reason: String,
    },
    /// A size is past a documented limit.
    #[error("{size} {what} is over the limit of {limit}; ask for fewer")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How many were asked for.
        size: f64,
        /// How many are allowed.
        limit: usize,
    },
    /// The work cannot fit in the memory that the process may use.
    #[error(
        "{what} needs at least {:.1} GB of memory, and there are {:.1}; ask for less, or allow more",
        *needed as f64 / 1e9,
        *allowed as f64 / 1e9
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The work.
        what: &'static str,
        /// The fewest bytes that it takes.
        needed: u64,
        /// The bytes of the machine, or of the limit on the process.
        allowed: u64,
    },
    /// The data does not determine part of the spline.
    #[error(
        "there is too little data near {} to determine the fit; \
         use fewer control points, or smoothing to bridge the gap",
        place(near)
    )]
    #[non_exhaustive]
    Underdetermined {
        /// Coordinates of a control point without enough data.
        near: Vec<f64>,
    },
    /// A point lies outside the domain.
    #[error("{coordinate} is outside the domain {}:{} of axis {}", domain[0], domain[1], axis + 1)]
    #[non_exhaustive]
    OutsideDomain {
        /// The axis, counted from 0.
        axis: usize,
        /// The point's coordinate on that axis.
        coordinate: f64,
        /// The ends of that axis.
        domain: [f64; 2],
    },
    /// The progress callback asked to stop.
    #[error("the fit was cancelled")]
    Cancelled,
}

impl Error {
    /// An [`Error::InvalidOption`]. The `reason` names the cause and the cure.
    #[doc(hidden)]
    pub fn option(option: &'static str, reason: impl Into<String>) -> Self {
        Self::InvalidOption { option, reason: reason.into() }
    }

    /// An [`Error::InvalidData`]. The `reason` names the cause and the cure.
    #[doc(hidden)]
    pub fn data(reason: impl Into<String>) -> Self {
        Self::InvalidData { reason: reason.into() }
    }
}

/// `number` to this many significant digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// Coordinates rounded to nine significant digits, such as `(0.5, 0.25)`.
pub fn place(coordinates: &[f64]) -> String {
    let each: Vec<_> = coordinates.iter().map(|&x| rounded(x, 9).to_string()).collect();
    format!("({})", each.join(", "))
}
