//! What the user is told of an event.

use std::fmt;

/// Neighbouring points that leave their surroundings together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What it looks like.
    pub kind: EventKind,
    /// How many points it has.
    pub points: usize,
    /// Their mean coordinates.
    pub centre: Vec<f64>,
    /// Their least and greatest coordinate along each axis.
    pub extent: Vec<[f64; 2]>,
    /// Its height above its surroundings. For a step it is the rise, and for a stray 0.
    pub offset: f64,
    /// Whether the fit follows it.
    pub kept: bool,
}

/// What an [`Event`] looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// Values outside the valid range.
    Invalid,
    /// Coordinates far from all others, such as 0,0 among map coordinates.
    Stray,
    /// One value over and over, with a jump to it or from it.
    Stuck,
    /// The ramps down to some missing values, and back.
    Dropout,
    /// A stretch of a curve that jumps away and back.
    Jump,
    /// A part of a surface with an abrupt rim.
    Patch,
    /// A line of points that others cross at another height, as they do a ship's bad track.
    Track,
    /// A rise or a dip that comes or goes by degrees, such as a storm or a peak.
    Excursion,
    /// A jump that lasts.
    Step,
}

impl EventKind {
    /// Whether a jump bounds it, so that it is a fault unless jumps are the data's own shape.
    pub(crate) fn is_abrupt(self) -> bool {
        matches!(self, Self::Stuck | Self::Dropout | Self::Jump | Self::Patch)
    }
}

impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Invalid => "invalid",
            Self::Stray => "stray",
            Self::Stuck => "stuck",
            Self::Dropout => "dropout",
            Self::Jump => "jump",
            Self::Patch => "patch",
            Self::Track => "track",
            Self::Excursion => "excursion",
            Self::Step => "step",
        })
    }
}

/// Neighbouring points that agree with each other, but not with the surface around them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// How many they are.
    pub points: usize,
    /// Their mean coordinates.
    pub centre: Vec<f64>,
    /// Their median distance above the surface around them.
    pub offset: f64,
    /// Whether the fit follows them.
    pub kept: bool,
}
