//! `mewls regions`: ranked regions of a mammogram.

use std::path::PathBuf;

use mewls_apps::{Region, RegionOptions};
use mewls_io::job::Summary;
use mewls_io::job::wording::{columns, rounded};
use mewls_io::plot;
use mewls_io::raster::Raster;
use serde_json::{Value, json};

use crate::input::PageArgs;
use crate::pictures::{self, Recipe, mask_picture};
use crate::results::Results;
use crate::{Failure, Result};

const NOTICE: &str = "This is a research aid, and not a diagnostic device.";
const EXAMPLES: &str = "\
It gives no verdict: normal tissue has regions too, and masses can be missed.

Examples:
  mewls regions film.dcm -o overlay.png --json
  mewls regions film.pgm --method paper --crop 300,200,500,600 --weight-map weights.png";

/// Outline and rank the dense regions of a mammogram: a research aid, not a diagnostic device
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// DICOM, PNG, JPEG, TIFF, PGM or PPM
    image: PathBuf,

    /// Write the picture with numbered contours, their scores and a scale bar
    #[arg(short, long, value_name = "OVERLAY", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the regions in white on black
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    mask: Option<PathBuf>,

    /// Write the weights as a picture, with the largest in white
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    weight_map: Option<PathBuf>,

    /// Print the regions and their contours as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// The most regions to give
    #[arg(long, value_name = "N", default_value_t = RegionOptions::default().count, help_heading = "Output")]
    count: usize,

    /// The least score of a region; about one of a normal film scores over 1 [default: 0.8]
    #[arg(long, value_name = "SCORE", allow_negative_numbers = true, help_heading = "Output")]
    min_score: Option<f64>,

    /// Look only at this part, in pixels from the top left
    #[arg(long, value_name = "X,Y,W,H", value_delimiter = ',', help_heading = "Input")]
    crop: Vec<usize>,

    /// A pixel's side in millimetres [default: that of a DICOM file]
    #[arg(long, value_name = "MM", value_parser = crate::parse::positive, help_heading = "Input")]
    pixel_size: Option<f64>,

    #[command(flatten)]
    page: PageArgs,

    #[command(flatten)]
    recipe: Recipe,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let files = [("-o", &args.output), ("--mask", &args.mask), ("--weight-map", &args.weight_map)];
    let mut results = Results::reserve([&args.image], args.json, &files)?;
    pictures::check_formats(&files)?;
    let mut options = RegionOptions::default();
    args.recipe.apply(&mut options.method, &mut options.control, &mut options.ratio)?;
    (options.crop, options.count) = (args.crop[..].try_into().ok(), args.count);
    options.min_score = args.min_score;
    if options.crop.is_none() && !args.crop.is_empty() {
        return Err(Failure::usage("--crop: give four numbers, as in 300,200,500,600"));
    }
    let film = pictures::read(&args.image, args.page.number)?;
    let found = mewls_apps::regions(&pictures::image(&film)?, &options)?;

    let spacing = args.pixel_size.map(|side| [side; 2]).or(film.millimetres);
    let outlines: Vec<_> = found
        .regions
        .iter()
        .map(|region| (&region.contour[..], rounded(region.score, 3)))
        .collect();
    pictures::stage(files[0], &mut results.outputs, || {
        plot::overlay(&film, &outlines, spacing.map(|sides| sides[0]))
    })?;
    pictures::stage(files[1], &mut results.outputs, || Ok(mask_picture(film.size, &found.mask)))?;
    pictures::stage(files[2], &mut results.outputs, || {
        Ok(Raster::grey(film.size, found.weights.iter().copied()))
    })?;
    let described: Vec<_> = found.regions.iter().map(|region| describe(region, spacing)).collect();
    let row = |(region, rank): (&Region, usize)| {
        let across = sizes(region, spacing)
            .map_or("unknown".into(), |[_, across]| format!("{across:.1} mm"));
        [
            rank.to_string(),
            format!("{:.0}, {:.0}", region.x, region.y),
            region.area.to_string(),
            across,
            rounded(region.score, 3),
            format!("{:.2}", region.dimension),
        ]
    };
    let table = columns(
        ["rank", "x, y", "pixels", "diameter", "score", "dimension"],
        found.regions.iter().zip(1..).map(row),
    );
    let object = json!({ "width": film.size[0], "height": film.size[1], "pixel_spacing_mm": spacing, "notice": NOTICE, "regions": described });
    results.finish(Summary::new(
        object,
        vec![
            ("Regions", if described.is_empty() { "none".into() } else { table }),
            ("Note", NOTICE.into()),
        ],
    ))
}

/// The area, and the diameter of a disc that has it, in millimetres.
fn sizes(region: &Region, spacing: Option<[f64; 2]>) -> Option<[f64; 2]> {
    let area = region.area as f64 * spacing?.iter().product::<f64>();
    Some([area, (4.0 * area / std::f64::consts::PI).sqrt()])
}

fn describe(region: &Region, spacing: Option<[f64; 2]>) -> Value {
    let contour = region.contour.iter().map(|vertex| vertex.map(|k| (100.0 * k).round() / 100.0));
    json!({
        "x": region.x,
        "y": region.y,
        "area": region.area,
        "area_mm2": sizes(region, spacing).map(|sizes| sizes[0]),
        "diameter_mm": sizes(region, spacing).map(|sizes| sizes[1]),
        "score": region.score,
        "dimension": region.dimension,
        "dimension_filled": region.dimension_filled,
        "contour": contour.collect::<Vec<_>>(),
    })
}
