//! Questions and answers as bytes. Both ends run the same version of this code.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::data::{Limits, Survey, Want, Weighting};
use crate::spline::{Basis, Volume};
use crate::volume::{Bounds, Census, Draw};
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
    /// Over three axes: the census within some limits, or what is asked of the points of one.
    Census(Bounds),
    OfVolume(Box<(Census, VolumeQuestion)>),
}

#[derive(Deserialize, Serialize)]
pub(super) enum VolumeQuestion {
    Draw(Draw),
    Sums(Box<Volume>, Box<Weighting>, Want),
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

/// An axis on its way, so that the public type need not promise an encoding.
struct Travelling(Axis);

impl Serialize for Travelling {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        (self.0.knots(), self.0.degree(), self.0.is_periodic()).serialize(to)
    }
}

fn axes<'a, D: Deserializer<'a>>(from: D) -> std::result::Result<Vec<Axis>, D::Error> {
    let axes = Vec::<(Vec<f64>, usize, bool)>::deserialize(from)?.into_iter();
    let axes =
        axes.map(|(knots, degree, is_periodic)| Axis::from_knots(knots, degree, is_periodic));
    axes.collect::<Result<_>>().map_err(serde::de::Error::custom)
}

impl Serialize for Basis {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(self.axes().iter().cloned().map(Travelling))
    }
}

impl<'a> Deserialize<'a> for Basis {
    fn deserialize<D: Deserializer<'a>>(from: D) -> std::result::Result<Self, D::Error> {
        Self::new(axes(from)?).map_err(serde::de::Error::custom)
    }
}

impl Serialize for Volume {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(self.0.iter().cloned().map(Travelling))
    }
}

impl<'a> Deserialize<'a> for Volume {
    fn deserialize<D: Deserializer<'a>>(from: D) -> std::result::Result<Self, D::Error> {
        axes(from)?.try_into().map(Self).map_err(|_| serde::de::Error::custom(garbled()))
    }
}
