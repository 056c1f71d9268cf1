//! The `mewls` command.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: mewls_cli::Allocator = mewls_cli::Allocator(|| false);

fn main() -> ExitCode {
    mewls_cli::run(std::env::args_os()).into()
}
