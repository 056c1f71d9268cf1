//! Questions and answers as bytes. Both ends run the same version of this code.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::data::{Limits, Survey, Want, Weighting};
use crate::spline::Basis;
use crate::{Axis, Error, Result};

/// What a partition is asked.
#[derive(Deserialize, Serialize)]
pub(super) enum Question {
    Survey,
    /// The rows of about this share of its points.
    Draw(f64),
    /// How many of its points are summed over.
    Thin,
    Sums(Box<(Basis, Weighting, Want)>),
    /// How many points a verdict flags.
    Count(Vec<u8>),
}

/// What goes with every question.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Context {
    pub(super) limits: Limits,
    pub(super) survey: Survey,
    /// The share of the points that is summed over.
    pub(super) share: f64,
}

pub(super) fn garbled() -> Error {
    Error::data("a worker's message cannot be read; run one version of mewls on all machines")
}

pub(super) fn encoded(message: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_allocvec(message).map_err(|_| garbled())
}

pub(super) fn decoded<T: DeserializeOwned>(message: &[u8]) -> Result<T> {
    postcard::from_bytes(message).map_err(|_| garbled())
}

impl Serialize for Basis {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(
            self.axes().iter().map(|axis| (axis.knots(), axis.degree(), axis.is_periodic())),
        )
    }
}

impl<'a> Deserialize<'a> for Basis {
    fn deserialize<D: Deserializer<'a>>(from: D) -> std::result::Result<Self, D::Error> {
        let axes = Vec::<(Vec<f64>, usize, bool)>::deserialize(from)?.into_iter();
        let axes =
            axes.map(|(knots, degree, is_periodic)| Axis::from_knots(knots, degree, is_periodic));
        axes.collect::<Result<_>>().and_then(Self::new).map_err(serde::de::Error::custom)
    }
}
