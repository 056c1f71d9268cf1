//! The `mewls` command, as a function that the binary and the Python package both call.

mod baseline;
mod completions;
mod dimension;
mod ending;
mod eval;
mod export;
mod fill;
mod fit;
mod ground;
mod input;
mod integrate;
mod parse;
mod pictures;
mod regions;
mod restore;
mod results;
mod samples;
mod terminal;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

#[doc(hidden)]
pub use ending::Allocator;
use mewls_io::job::{Cause, Failure, Result};

/// The exit codes of a failure.
const WRONG_CALL: u8 = 2;
const OTHER: u8 = 1;

const EXAMPLES: &str = "\
Examples:
  mewls fit survey.csv -o model.json --plot fit.png
  mewls eval model.json --grid 101x101 -o surface.csv
  mewls integrate after.json --minus before.json
  mewls baseline spectrum.csv --peaks peaks.csv
  mewls ground scan.laz --dtm terrain.tif
  mewls restore painting.jpg -o restored.png

`mewls samples FOLDER` writes files to try. Each command has its own help, as in `mewls fit --help`.";

/// Fit a smooth curve or surface to data with outliers, by maximum-entropy weighted least squares.
#[derive(Debug, Parser)]
#[command(name = "mewls", bin_name = "mewls", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Threads to use; the result is the same for any number [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Debug, Subcommand)]
enum Command {
    Fit(Box<fit::Args>),
    Eval(Box<eval::Args>),
    Integrate(integrate::Args),
    Export(export::Args),
    Baseline(Box<baseline::Args>),
    Ground(Box<ground::Args>),
    Fill(fill::Args),
    Restore(restore::Args),
    Regions(regions::Args),
    Dimension(dimension::Args),
    Samples(samples::Args),
    Completions(completions::Args),
}

/// Runs the command line `args`, which start with the program's name, and returns the exit code.
#[doc(hidden)]
pub fn run(args: impl IntoIterator<Item: Into<OsString> + Clone>) -> u8 {
    let args: Vec<OsString> = args.into_iter().map(Into::into).collect();
    match Cli::try_parse_from(&args) {
        Ok(cli) => execute(&cli, &terminal::command_line(&args)).map_or_else(report, |()| 0),
        Err(error) => {
            // There is nowhere to report a failure to print.
            let _ = error.print();
            if error.use_stderr() { WRONG_CALL } else { 0 }
        }
    }
}

fn report(failure: Failure) -> u8 {
    terminal::say("error", &failure.message);
    if failure.cause == Cause::Other { OTHER } else { WRONG_CALL }
}

/// The command gets its own threads, because a host program may already have set up the global ones.
fn execute(cli: &Cli, line: &str) -> Result<()> {
    ending::prepare();
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    let pool = threads.build().map_err(|cause| {
        Failure::other(format!("cannot start the threads ({cause}); lower --threads"))
    })?;
    pool.install(|| match &cli.command {
        Command::Fit(args) => fit::run(args, line),
        Command::Eval(args) => eval::run(args),
        Command::Integrate(args) => integrate::run(args),
        Command::Export(args) => export::run(args),
        Command::Baseline(args) => baseline::run(args),
        Command::Ground(args) => ground::run(args),
        Command::Fill(args) => fill::run(args),
        Command::Restore(args) => restore::run(args),
        Command::Regions(args) => regions::run(args),
        Command::Dimension(args) => dimension::run(args),
        Command::Samples(args) => samples::run(args),
        Command::Completions(args) => completions::run(args),
    })
}
