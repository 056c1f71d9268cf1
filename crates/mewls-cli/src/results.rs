//! The end of a command: its files appear together, and then its summary.

use std::path::{Path, PathBuf};

use mewls_io::output::{self, Outputs, is_standard_stream};
use serde_json::Value;

use crate::{Result, terminal};

/// Labelled lines for people.
pub(crate) type Lines = Vec<(&'static str, String)>;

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

    pub(crate) fn finish(self, object: &Value, mut lines: Lines) -> Result<()> {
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
            if self.is_json { format!("{object:#}\n") } else { lines.iter().map(line).collect() };
        if self.paths.iter().any(|path| is_standard_stream(path)) {
            terminal::print(&summary);
        } else {
            output::to_stdout(|out| out.write_all(summary.as_bytes()))?;
        }
        Ok(())
    }
}

/// Columns of equal width.
pub(crate) fn columns<const N: usize>(
    head: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let line =
        |cells: [String; N]| cells.map(|cell| format!("{cell:<12}")).concat().trim_end().to_owned();
    std::iter::once(head.map(str::to_owned)).chain(rows).map(line).collect::<Vec<_>>().join("\n")
}

/// The range of `numbers`, with a tenth of it added at each end. Without any it is endless.
pub(crate) fn widened_range(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    let [low, high] =
        numbers.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]);
    let margin = 0.1 * (high - low);
    if low <= high { [low - margin, high + margin] } else { [f64::MIN, f64::MAX] }
}

/// The names of the columns that hold one thing for each of the `values`.
pub(crate) fn for_each_value(word: &str, values: &[String]) -> Vec<String> {
    match values {
        [_] => vec![word.to_owned()],
        _ => values.iter().map(|name| format!("{word}_{name}")).collect(),
    }
}

/// The title of a figure of the file at `path`.
pub(crate) fn title(path: &Path) -> String {
    mewls_io::input_name(path.file_name().map_or(path, Path::new))
}

/// Stages a `cube` with a band for each of some `names`, whose `sample` is given for each cell and band.
pub(crate) fn stage_cube(
    cube: &mewls_io::raster::Cube,
    (flag, path): (&str, &Path),
    names: &[String],
    outputs: &mut Outputs,
    sample: impl Fn(usize, usize) -> f64,
) -> Result<()> {
    let format = mewls_io::raster::Cube::format_of(flag, path)?;
    let cells = |layer: usize| layer * cube.area()..(layer + 1) * cube.area();
    let mut layers = |layer, band| Ok(cells(layer).map(|cell| sample(cell, band)).collect());
    Ok(cube.stage(names, format, path, outputs, &mut layers)?)
}
