//! Doubts about a fit, each with what the user can do about it.

use std::fmt;

use crate::{Cluster, Progress, Termination};

/// A doubt about a fit. Its text says what to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The solver stopped early; [`Report::termination`](crate::Report::termination) says why.
    NotConverged(Termination),
    /// This many points lie outside the given domain, and were skipped.
    OutsideDomain(usize),
    /// All the points near these coordinates lost their weight, and no smoothing holds the fit.
    Unsupported(Vec<f64>),
    /// The residuals still show shape that more control points would follow.
    GridTooCoarse,
    /// This share of the points was flagged, which is more than half.
    MostRejected(f64),
    /// Some clusters may be shape or faults. [`Report::clusters`](crate::Report::clusters) lists them all.
    #[non_exhaustive]
    Undecided {
        /// How many there are.
        #[doc(hidden)]
        count: usize,
        /// The largest of the rejected ones, or else of all.
        #[doc(hidden)]
        largest: Cluster,
    },
    /// The caller's knots have far more control points than there are points.
    #[non_exhaustive]
    GridTooFine {
        /// The control points and the points, for the text.
        #[doc(hidden)]
        counts: [usize; 2],
    },
    /// The bounds or the direction contradict the data, and took this share of its weight.
    Constrained(f64),
    /// The surface in space is far from this share of the points that lie in a sheet.
    Unsuited(f64),
    /// This share of a closed surface's area is far from every good point.
    Bare(f64),
    /// The surface in space does not join this share of the points to their neighbours.
    Torn(f64),
    /// The points are steep or fold over, so that a fit of their height misses this share.
    NoHeightField(f64),
    /// Part of a closed surface is hidden from its centre.
    Folded,
    /// Nearly all points lie in a small part of the domain, which so has few of the knots.
    #[non_exhaustive]
    Crowded {
        /// The axis, counted from 0.
        axis: usize,
        /// The length of that part over that of the domain, for the text.
        #[doc(hidden)]
        share: f64,
    },
    /// Some points lie far from all others, and were set aside.
    #[non_exhaustive]
    Strays {
        /// How many they are.
        points: usize,
        /// The coordinates of one, for the text.
        #[doc(hidden)]
        first: Vec<f64>,
    },
    /// The points of a surface lie along one line, and say nothing of the slope across it.
    AlongLine,
    /// The values jump by a whole turn, as directions do.
    Directions,
    /// The directions turn full circle around some place, which no spline of them can.
    Whirl,
    /// The noise is skewed, and the mean of the values lies this share of the fit above it.
    Skewed(f64),
    /// The bounding box of a periodic axis is one step short of a usual cycle, as 1 to 12 is.
    #[non_exhaustive]
    ShortPeriod {
        /// Its ends, for the text.
        #[doc(hidden)]
        domain: [f64; 2],
    },
}

impl Warning {
    /// The warning about these `clusters`, the largest first, if there are any.
    #[doc(hidden)]
    pub fn undecided(clusters: &[Cluster]) -> Option<Self> {
        let largest = clusters.iter().find(|cluster| !cluster.kept).or(clusters.first())?;
        Some(Self::Undecided { count: clusters.len(), largest: largest.clone() })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotConverged(Termination::TargetUnreachable) => f.write_str(
                "the fit did not converge: no weights give so small an error; \
                 lower the ratio or raise the mse",
            ),
            Self::NotConverged(_) => f.write_str(
                "the fit did not converge within the iteration limit; \
                 raise the limit, lower the ratio or add smoothing",
            ),
            Self::OutsideDomain(count) => write!(
                f,
                "{count} point(s) lie outside the domain and were skipped; widen it to use them"
            ),
            Self::Unsupported(near) => write!(
                f,
                "the points near {} all lost their weight, so the fit is arbitrary there; \
                 add smoothing, lower the ratio or use fewer control points",
                crate::error::place(near)
            ),
            Self::Undecided { count, largest: Cluster { points, centre, offset, kept } } => {
                let side = if *offset > 0.0 { "above" } else { "below" };
                let [done, doubt, cure] = if *kept {
                    ["kept", "a fault", "reject"]
                } else {
                    ["rejected", "real", "keep"]
                };
                let other = if centre.len() < 3 { ", or give a width" } else { "" };
                let what = if *points == 1 {
                    "a point".into()
                } else {
                    format!("a cluster of {points} points")
                };
                write!(
                    f,
                    "{what} near {} lies {} {side} the surface around it, \
                     and was {done}; if it is {doubt}, set clusters to {cure}{other}",
                    crate::error::place(centre),
                    crate::error::rounded(offset.abs(), 3),
                )?;
                if *count > 1 { write!(f, " (there are {count} such clusters)") } else { Ok(()) }
            }
            Self::Constrained(share) => write!(
                f,
                "the bounds or the direction contradict about {:.0} % of the points, which lost \
                 their weight; check on a plot that they suit the data",
                100.0 * share
            ),
            Self::Unsuited(share) => write!(
                f,
                "the surface misses {:.0} % of the scan; try another shape: patch for an open sheet, \
                 tube for open ends, or closed",
                100.0 * share
            ),
            Self::Bare(share) => write!(
                f,
                "{:.0} % of the closed surface is far from any point, and is a guess; if the scan \
                 is open, try another shape: patch for a sheet, or tube for two open ends",
                100.0 * share
            ),
            Self::Torn(share) => write!(
                f,
                "the surface is torn or folded at {:.0} % of the scan; look at a plot, and try \
                 another shape: patch for an open sheet, tube for open ends, or closed",
                100.0 * share
            ),
            Self::NoHeightField(share) => write!(
                f,
                "the points are steep or fold over, so a fit of their height misses {:.0} % of them; \
                 for a 3-D scan, set shape to patch, tube or closed",
                100.0 * share
            ),
            Self::Folded => f.write_str(
                "part of the surface is hidden from its centre, so the fit passes between the \
                 layers there and overstates the noise; look at a plot, or cut that part off",
            ),
            Self::Crowded { axis, share } => write!(
                f,
                "nearly all points lie within {:.1e} of the range of the {} coordinate, so the fit \
                 may be coarse there; set the domain to leave out strays",
                share,
                ["first", "second", "third"][*axis]
            ),
            Self::Strays { points, first } => write!(
                f,
                "{points} stray point(s) near {} lie far from all others, and were set aside; \
                 if they belong, set a domain that holds them",
                crate::error::place(first)
            ),
            Self::ShortPeriod { domain: [start, end] } => write!(
                f,
                "the period runs from {start} to {end}, so those two are the same place; \
                 if they are not, set the domain to {start}:{}",
                end + 1.0
            ),
            Self::AlongLine => f.write_str(
                "the points lie along a line, so the surface beside it is a guess; \
                 fit a curve along one coordinate, or use it only near the points",
            ),
            Self::Directions => f.write_str(
                "the values jump by a whole turn, as directions do; \
                 if they are such, set angles to degrees or radians",
            ),
            Self::Whirl => f.write_str(
                "the directions turn full circle around some place, so the fit is wrong along a line \
                 from there; look at a plot, or fit their cosines and sines",
            ),
            Self::Skewed(share) => write!(
                f,
                "the noise is skewed, so the fit is a typical value, and the mean lies {:.0} % {} it; \
                 for the mean, set the ratio to 1",
                100.0 * share.abs(),
                if *share > 0.0 { "above" } else { "below" }
            ),
            Self::GridTooCoarse => f.write_str(
                "the control grid is too coarse: the residuals still show shape, \
                 so use more control points if that shape matters",
            ),
            Self::GridTooFine { counts: [control, points] } => write!(
                f,
                "there are {control} control points for only {points} points, which is slow and adds \
                 no detail; use fewer, check the unit of the spacing, or leave both out"
            ),
            Self::MostRejected(share) => write!(
                f,
                "most points ({:.0} %) were rejected; check on a plot that the fit follows the \
                 right ones, and name the side of the outliers if they have one",
                100.0 * share
            ),
        }
    }
}

impl Progress {
    /// A warning of the report that is known from the start, and should not wait for the end.
    #[doc(hidden)]
    pub fn warning(&self) -> Option<Warning> {
        self.excess.map(|counts| Warning::GridTooFine { counts })
    }
}
