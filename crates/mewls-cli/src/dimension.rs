//! `mewls dimension`: the box dimension of a mask.

use std::path::PathBuf;

use mewls_io::job::Summary;
use serde_json::json;

use crate::results::Results;
use crate::{Result, pictures};

/// Measure how ragged the contour of a mask is, by its box dimension
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  mewls dimension mask.png --json")]
pub(crate) struct Args {
    /// A picture of the shape in white on black
    mask: PathBuf,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mask = pictures::read(&args.mask, None)?;
    let found = mewls_apps::box_dimension(mask.size, &mask.flags())?;
    let object =
        json!({ "dimension": found.dimension, "dimension_filled": found.dimension_filled });
    let lines = vec![
        ("Contour", format!("{:.3}", found.dimension)),
        (
            "Filled",
            format!(
                "{:.3} (the paper's count, which depends on the canvas)",
                found.dimension_filled
            ),
        ),
    ];
    Results::reserve([&args.mask], args.json, &[])?.finish(Summary::new(object, lines))
}
