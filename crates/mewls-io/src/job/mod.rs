//! The jobs that the command and Python both run: from an input, by way of its columns, its geography and its
//! parts, to results, warnings and files. Messages name each setting by its flag.

pub mod baseline;
pub mod eval;
pub mod export;
mod failure;
pub mod fill;
pub mod fit;
pub mod ground;
pub mod input;
pub mod integrate;
mod parts;
pub mod wording;

use std::ops::ControlFlow;

pub use failure::{Cause, Failure, Result};
pub use parts::{Part, Parts, Split};
use serde_json::Value;

/// Whoever waits for a job.
pub trait Audience: Sync {
    /// What was guessed or left out.
    fn note(&self, text: &str);
    /// A doubt that should not wait for the end, and the flags that bear on it.
    fn warn(&self, text: &str, flags: &str);
    /// The share that is done. A break stops the job.
    fn progress(&self, share: f64, detail: &dyn Fn() -> String) -> ControlFlow<()>;

    fn notes(&self, notes: &[String]) {
        notes.iter().for_each(|note| self.note(note));
    }

    fn reach(&self, share: f64) -> ControlFlow<()> {
        self.progress(share, &String::new)
    }
}

/// Labelled lines for people.
pub type Lines = Vec<(&'static str, String)>;

/// What a job has to say at its end.
#[derive(Default)]
pub struct Summary {
    pub json: Value,
    pub lines: Lines,
    /// For people, with their flags.
    pub warnings: Vec<String>,
}

impl Summary {
    pub fn new(json: Value, lines: Lines) -> Self {
        Self { json, lines, warnings: Vec::new() }
    }
}
