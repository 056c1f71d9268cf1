//! File formats and plots for the `mewls` command. Internal: not a stable interface.
