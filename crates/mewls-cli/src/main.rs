//! The `mewls` command.

fn main() {}
