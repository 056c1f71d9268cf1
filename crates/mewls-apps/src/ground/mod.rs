//! Bare earth under a laser scan. All lengths here are in metres.
//!
//! A `survey` puts its points in a `spool`, and takes them out block by block. In each block, the
//! `lowest` point of each cell is told from objects (`cues`, `context`, `classifier`), and a `surface`
//! is fitted through the ground. The blocks' control points form one spline, the `terrain`.

mod canopy;
mod classifier;
mod context;
mod cues;
mod ladder;
mod lowest;
mod middle;
mod options;
mod patches;
mod pits;
mod spool;
mod squares;
mod surface;
mod survey;
mod terrain;

use std::io::Cursor;
use std::ops::ControlFlow;

use mewls::{Error, Result, Spline};

pub use self::classifier::{GroundCues, ground_cues};
pub use self::options::{GroundOptions, Unit};
pub use self::survey::Survey;
pub use self::terrain::Terrain;
use crate::progress::Listener;

type Point = [f64; 3];

/// Points are handled this many at a time.
const BATCH: usize = 1 << 18;

/// What is known of a point beforehand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Hint {
    /// Nothing.
    #[default]
    None,
    /// It is no ground, as a pulse's first return of several.
    Object,
    /// It lies on water, where the terrain is level.
    Water,
}

/// A point with its hint.
#[derive(Clone, Copy, Debug)]
pub struct Echo {
    /// x, y and z.
    pub place: [f64; 3],
    /// What is known of it.
    pub hint: Hint,
}

/// The bare earth, in the points' own units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ground {
    /// Whether each point is ground. One with a missing number is not.
    pub ground: Vec<bool>,
    /// Each point's height above the terrain, or NaN.
    pub height: Vec<f64>,
    /// The terrain over the points' bounding box.
    pub terrain: Spline,
    /// The side of the cells whose lowest points were fitted, along x and y.
    pub cell: [f64; 2],
}

/// Tells ground from buildings, vegetation and false low returns, given columns of x, y and z.
pub fn ground(columns: [&[f64]; 3], options: &GroundOptions) -> Result<Ground> {
    ground_with_hints(columns, &[], options, &mut |_| ControlFlow::Continue(()))
}

/// As [`ground`], with a hint for each point or with none, and with reports of progress.
pub fn ground_with_hints(
    columns: [&[f64]; 3],
    hints: &[Hint],
    options: &GroundOptions,
    listener: Listener,
) -> Result<Ground> {
    let count = columns[0].len();
    if columns.iter().any(|column| column.len() != count) || ![0, count].contains(&hints.len()) {
        return Err(Error::data(
            "x, y, z and what else is given of each point must be equally long",
        ));
    }
    let echo = |k: usize| Echo {
        place: columns.map(|column| column[k]),
        hint: hints.get(k).copied().unwrap_or_default(),
    };
    let batches = || {
        (0..count)
            .step_by(BATCH)
            .map(|first| Vec::from_iter((first..count.min(first + BATCH)).map(echo)))
    };
    let mut survey = Survey::new(options.clone(), Cursor::new(Vec::new()));
    batches().try_for_each(|batch| survey.add(&batch))?;
    survey.refuse_strays()?;
    let terrain = survey.terrain(listener)?;
    let mut found = Ground {
        ground: Vec::new(),
        height: Vec::new(),
        terrain: terrain.spline()?,
        cell: terrain.cell(),
    };
    for batch in batches() {
        for (is_ground, height) in terrain.measure(&batch)? {
            found.ground.push(is_ground);
            found.height.push(height);
        }
    }
    Ok(found)
}
