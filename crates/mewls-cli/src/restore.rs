//! `mewls restore`: a picture without its cracks.

use std::path::PathBuf;

use mewls_apps::{Cracks, RestoreOptions};
use mewls_io::job::{Audience, Summary};
use mewls_io::plot;
use mewls_io::raster::{Format, Raster};
use serde_json::json;

use crate::input::PageArgs;
use crate::pictures::{self, Recipe, mask_picture};
use crate::results::Results;
use crate::terminal::Terminal;
use crate::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  mewls restore painting.jpg -o restored.png --sheet compare.png
  Take fainter cracks too, and keep away from the signature:
    mewls restore painting.tif -o restored.tif --strength 1.5 --protect signature.png
  Fill a mask that you have corrected:
    mewls restore painting.png -o restored.png --fill mask.png";

/// Find the cracks and specks of a painting, and fill only those pixels
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// PNG, JPEG, TIFF, PGM, PPM or DICOM
    image: PathBuf,

    /// The restored picture; any format but JPEG keeps the other pixels to the bit
    #[arg(short, long, value_name = "IMAGE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the replaced pixels in white on black
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    mask: Option<PathBuf>,

    /// Write before, the mask over it, and after, with enlarged details
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    sheet: Option<PathBuf>,

    /// Print the summary as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Above 1 fainter cracks go too; below 1 only deeper ones
    #[arg(long, value_name = "S", default_value_t = 1.0, help_heading = "Cracks")]
    strength: f64,

    /// The usual width of a crack [default: found, up to about 25]
    #[arg(long, value_name = "PIXELS", help_heading = "Cracks")]
    crack_width: Option<f64>,

    /// Whether the cracks are darker or brighter than the paint
    #[arg(long, default_value = "auto", value_parser = ["auto", "dark", "bright"], help_heading = "Cracks")]
    cracks: String,

    /// A mask, white where pixels must not change
    #[arg(long, value_name = "MASK", help_heading = "Cracks")]
    protect: Option<PathBuf>,

    /// A mask, white where to fill, in place of finding cracks
    #[arg(long, value_name = "MASK", help_heading = "Cracks")]
    fill: Option<PathBuf>,

    #[command(flatten)]
    page: PageArgs,

    #[command(flatten)]
    recipe: Recipe,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let files = [("-o", &args.output), ("--mask", &args.mask), ("--sheet", &args.sheet)];
    if files.iter().all(|(_, path)| path.is_none()) && !args.json {
        return Err(Failure::usage("name the restored picture with -o, as in -o restored.png"));
    }
    let mut results = Results::reserve(
        [&args.image].into_iter().chain(&args.protect).chain(&args.fill),
        args.json,
        &files,
    )?;
    pictures::check_formats(&files)?;
    let before = pictures::read(&args.image, args.page.number)?;
    if let Some(path) = &args.output {
        before.check_fits(Format::of_picture("-o", path)?)?;
    }
    let image = pictures::image(&before)?;
    let options = args.options(before.size)?;
    let restored =
        mewls_apps::restore_with_progress(&image, &options, &mut |share| Terminal.reach(share))?;

    let (size, mask) = (before.size, restored.mask);
    let after = Raster {
        white: before.white,
        has_alpha: before.has_alpha,
        is_premultiplied: before.is_premultiplied,
        profile: before.profile.clone(),
        ..before.like(before.bands, restored.samples)
    };
    pictures::stage(files[2], &mut results.outputs, || plot::sheet(&before, &mask, &after))?;
    pictures::stage(files[1], &mut results.outputs, || Ok(mask_picture(size, &mask)))?;
    pictures::stage(files[0], &mut results.outputs, || Ok(after))?;
    restored.warnings.iter().for_each(|warning| crate::terminal::say("warning", warning));
    let replaced = mask.iter().filter(|&&flag| flag).count();
    let share = replaced as f64 / mask.len() as f64;
    let object = json!({ "width": size[0], "height": size[1], "pixels": mask.len(), "replaced": replaced, "share": share, "warnings": restored.warnings });
    results.finish(Summary::new(
        object,
        vec![
            ("Picture", format!("{}x{} pixels", size[0], size[1])),
            ("Replaced", format!("{replaced} ({:.1} %)", 100.0 * share)),
        ],
    ))
}

impl Args {
    fn options(&self, size: [usize; 2]) -> Result<RestoreOptions> {
        let flags = |flag: &str, path: &Option<PathBuf>| match path
            .as_deref()
            .map(|path| pictures::read(path, None))
            .transpose()?
        {
            Some(mask) if mask.size != size => Err(Failure::usage(format!(
                "{flag}: the mask has {}x{} pixels, and must have the picture's {}x{}",
                mask.size[0], mask.size[1], size[0], size[1]
            ))),
            mask => Ok(mask.map(|mask| mask.flags())),
        };
        let mut options = RestoreOptions::default();
        self.recipe.apply(&mut options.method, &mut options.control, &mut options.ratio)?;
        (options.strength, options.crack_width) = (self.strength, self.crack_width);
        (options.protect, options.fill) =
            (flags("--protect", &self.protect)?, flags("--fill", &self.fill)?);
        options.cracks = match self.cracks.as_str() {
            "dark" => Cracks::Dark,
            "bright" => Cracks::Bright,
            _ => Cracks::Auto,
        };
        Ok(options)
    }
}
