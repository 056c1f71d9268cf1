//! `mewls completions`: a script that teaches a shell the flags.

use clap::CommandFactory;
use clap_complete::Shell;
use mewls_io::output;

use crate::{Cli, Result};

const EXAMPLES: &str = "\
Examples:
  mewls completions bash > ~/.local/share/bash-completion/completions/mewls
  mewls completions fish > ~/.config/fish/completions/mewls.fish";

/// Print a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "mewls", &mut script);
    Ok(output::to_stdout(|out| out.write_all(&script))?)
}
