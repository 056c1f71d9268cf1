//! What the commands for pictures share.

use std::path::{Path, PathBuf};

use mewls_apps::{Image, Method};
use mewls_io::job::Audience;
use mewls_io::output::Outputs;
use mewls_io::raster::{Format, Raster};

use crate::parse::PerAxis;
use crate::terminal::Terminal;
use crate::{Failure, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum MethodArg {
    /// Ours, which needs no parameters
    Auto,
    /// The published recipe, exactly
    Paper,
}

// The choice of recipe, and the numbers of the paper's.
#[derive(Debug, clap::Args)]
pub(crate) struct Recipe {
    /// Which recipe to follow
    #[arg(long, default_value = "auto", help_heading = "Recipe")]
    method: MethodArg,

    /// For the paper's recipe, control points across and down [default: the paper's]
    #[arg(long, value_name = "NxM", value_parser = crate::parse::counts, help_heading = "Recipe")]
    control: Option<PerAxis<usize>>,

    /// For the paper's recipe, the ratio of the mean squared errors [default: the paper's]
    #[arg(long, value_name = "R", help_heading = "Recipe")]
    ratio: Option<f64>,
}

impl Recipe {
    /// Sets what was given.
    pub(crate) fn apply(
        &self,
        method: &mut Method,
        control: &mut [usize; 2],
        ratio: &mut f64,
    ) -> Result<()> {
        if self.method == MethodArg::Paper {
            *method = Method::Paper;
        } else if self.control.is_some() || self.ratio.is_some() {
            return Err(Failure::usage(
                "--control and --ratio belong to --method paper; add it, or leave them out",
            ));
        }
        if let Some(given) = &self.control {
            control.copy_from_slice(&given.spread("--control", 2)?);
        }
        *ratio = self.ratio.unwrap_or(*ratio);
        Ok(())
    }
}

/// The picture as a screen shows it.
pub(crate) fn read(path: &Path, page: Option<usize>) -> Result<Raster> {
    let raster = Raster::read(path, page)?.upright();
    Terminal.notes(&raster.notes);
    Ok(raster)
}

pub(crate) fn image(raster: &Raster) -> Result<Image<'_>> {
    Ok(Image::new(raster.size, raster.bands, &raster.samples)?)
}

pub(crate) fn mask_picture(size: [usize; 2], mask: &[bool]) -> Raster {
    Raster::grey(size, mask.iter().map(|&flag| f64::from(flag)))
}

/// Checks the extensions of pictures to be written.
pub(crate) fn check_formats(files: &[(&str, &Option<PathBuf>)]) -> Result<()> {
    for (flag, path) in files {
        path.as_ref().map(|path| Format::of_picture(flag, path)).transpose()?;
    }
    Ok(())
}

/// Makes and stages a picture, if it was asked for.
pub(crate) fn stage(
    (flag, path): (&str, &Option<PathBuf>),
    outputs: &mut Outputs,
    make: impl FnOnce() -> mewls_io::Result<Raster>,
) -> Result<()> {
    if let Some(path) = path {
        make()?.stage(Format::of_picture(flag, path)?, path, outputs)?;
    }
    Ok(())
}
