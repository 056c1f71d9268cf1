//! The flags of `mewls integrate`.

use std::path::PathBuf;
use std::sync::Arc;

use mewls_io::Model;
use mewls_io::job::eval::Models;
use mewls_io::job::integrate::{Integrating, integrate};
use mewls_io::table::read_bytes;

use crate::Result;
use crate::parse::{self, Interval, Named, TimeUnit};
use crate::results::Results;

const EXAMPLES: &str = "\
Examples:
  Cut and fill between two surveys, within a boundary:
    mewls integrate after.json --minus before.json --inside site.geojson
  A stockpile above a floor at 12.5:
    mewls integrate pile.json --minus 12.5
  Kilowatt hours in January, from a log of kilowatts:
    mewls integrate power.json --per h --domain 2024-01-01:2024-02-01";

/// Give the area under a curve, the volume under a surface or between two, or the volume of a closed scan
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// A model from `mewls fit -o`, or - for standard input
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// Subtract another model, or a level
    #[arg(long, value_name = "MODEL.json|VALUE")]
    minus: Option<PathBuf>,

    /// The box to integrate over, such as 0:1,0:1 [default: the domain that the models share]
    #[arg(long, value_name = "A:B[,C:D]", value_parser = parse::interval)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    domain: Vec<Interval>,

    /// Only within these polygons, in the model's coordinates
    #[arg(long, value_name = "POLYGONS.geojson")]
    inside: Option<PathBuf>,

    /// Of a model over three coordinates, the surface at one place along one, such as t=3
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse::named)]
    slice: Option<Named>,

    /// Along dates, the unit of time [default: s]
    #[arg(long, value_name = "s|min|h|d", value_parser = parse::time_unit)]
    per: Option<TimeUnit>,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let results = Results::reserve([&args.model], args.json, &[])?;
    let sliced = |model: Arc<Model>| match &args.slice {
        Some(slice) => slice.of(&model).map(Arc::new),
        None => Ok(model),
    };
    let model = sliced(Models::load(&args.model)?.1)?;
    let level = args.minus.as_ref().and_then(|text| parse::finite(text.to_str()?));
    let other = args.minus.as_deref().filter(|_| level.is_none()).map(Models::load).transpose()?;
    let asked = Integrating {
        minus: other
            .map(|(label, own)| {
                Result::Ok((label, if own.coordinates().len() == 3 { sliced(own)? } else { own }))
            })
            .transpose()?,
        level: level.unwrap_or(0.0),
        domain: parse::domain(&args.domain, model.coordinates())?,
        inside: args.inside.as_deref().map(read_bytes).transpose()?,
        per: args.per.map(|(name, seconds)| (name.into(), seconds)),
    };
    results.finish(integrate(&model, &asked)?)
}
