//! The `mewls` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    mewls_cli::run(std::env::args_os()).into()
}
