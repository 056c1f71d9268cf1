//! The end of a command: its files appear together, and then its summary.

use std::path::{Path, PathBuf};

use mewls_io::job::Summary;
use mewls_io::output::{self, Outputs, is_standard_stream};

use crate::{Result, terminal};

/// The outputs of a command that prints a summary.
pub(crate) struct Results<'a> {
    pub(crate) outputs: Outputs,
    paths: Vec<&'a Path>,
    is_json: bool,
}

impl<'a> Results<'a> {
    /// A mistake in naming an output is found before the work, and not after it.
    pub(crate) fn reserve<'i>(
        inputs: impl IntoIterator<Item = &'i PathBuf>,
        is_json: bool,
        files: &[(&str, &'a Option<PathBuf>)],
    ) -> Result<Self> {
        let (mut outputs, mut paths) =
            (Outputs::new(inputs.into_iter().map(PathBuf::as_path)), Vec::new());
        if is_json {
            outputs.reserve("--json", Path::new("-"))?;
        }
        for (flag, path) in files.iter().filter_map(|&(flag, path)| Some((flag, path.as_deref()?)))
        {
            outputs.reserve(flag, path)?;
            paths.push(path);
        }
        Ok(Self { outputs, paths, is_json })
    }

    /// For an output that became several files of other names.
    pub(crate) fn leave_unsaid(&mut self, path: &Path) {
        self.paths.retain(|&other| other != path);
    }

    pub(crate) fn finish(self, Summary { json, mut lines, warnings }: Summary) -> Result<()> {
        terminal::clear();
        self.outputs.commit()?;
        if !self.paths.is_empty() {
            lines.push((
                "Wrote",
                self.paths
                    .iter()
                    .map(|path| path.display().to_string())
                    .collect::<Vec<_>>()
                    .join(", "),
            ));
        }
        let line = |(label, text): &(&str, String)| {
            format!("{label:<10}{}\n", text.replace('\n', "\n          "))
        };
        let summary =
            if self.is_json { format!("{json:#}\n") } else { lines.iter().map(line).collect() };
        if self.paths.iter().any(|path| is_standard_stream(path)) {
            terminal::print(&summary);
        } else {
            output::to_stdout(|out| out.write_all(summary.as_bytes()))?;
        }
        warnings.iter().for_each(|warning| terminal::say("warning", warning));
        Ok(())
    }
}
