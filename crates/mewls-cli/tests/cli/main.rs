//! The command, run as a user runs it.

mod bad_input;
mod evaluating;
mod inputs;
mod outputs;
mod paper;
mod pitfalls;
mod repairs;

use std::fs;
use std::path::Path;
use std::process::Output;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

/// Settings that leave nothing to choose, for tests of other things.
const PLAIN: &str = "--control 4 --ratio 1 --smoothing 0";

/// An empty folder to run commands in.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder whose `in.csv` has this content.
    fn with(table: &str) -> Self {
        let folder = Self::new();
        folder.write("in.csv", table);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, line: &str, stdin: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mewls"));
        command
            .current_dir(&self.0)
            .args(line.split_whitespace())
            .write_stdin(stdin)
            .output()
            .unwrap()
    }

    /// The standard output of a command that must succeed.
    fn pipe(&self, line: &str, stdin: &str) -> String {
        let output = self.run(line, stdin);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Fits `in.csv` into `m.json` and `p.csv`, and returns the report.
    fn fit(&self, flags: &str) -> Value {
        let line = format!("fit in.csv -o m.json --points p.csv --json {flags}");
        serde_json::from_str(&self.pipe(&line, "")).unwrap()
    }

    /// The last column that `m.json` gives at these points.
    fn at(&self, points: &str, flags: &str) -> Vec<f64> {
        let table = self.pipe(&format!("eval m.json --at - {flags}"), points);
        column(&table, table.lines().next().unwrap().rsplit(',').next().unwrap())
    }

    fn refuses(&self, line: &str, code: i32, cause: &str) {
        let output = self.run(line, "");
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{line}: {message}");
        assert!(message.contains(cause) && output.stdout.is_empty(), "{line}: {message}");
    }
}

fn case(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data/cases").join(name))
        .unwrap()
}

/// A column of plain CSV, with NaN for an empty cell.
fn column(table: &str, name: &str) -> Vec<f64> {
    let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let index = rows.next().unwrap().iter().position(|&cell| cell == name).unwrap();
    rows.map(|row| if row[index].is_empty() { f64::NAN } else { row[index].parse().unwrap() })
        .collect()
}

fn csv<const N: usize>(header: &str, rows: impl IntoIterator<Item = [f64; N]>) -> String {
    let line = |row: [f64; N]| row.map(|number| number.to_string()).join(",") + "\n";
    format!("{header}\n") + &rows.into_iter().map(line).collect::<String>()
}

/// The plane z = 100 + x + 2y on a grid over the unit square.
fn plane(columns: u32, rows: u32) -> impl DoubleEndedIterator<Item = [f64; 3]> {
    (0..columns * rows).map(move |k| {
        let x = f64::from(k % columns) / f64::from(columns - 1);
        let y = f64::from(k / columns) / f64::from(rows - 1);
        [x, y, 100.0 + x + 2.0 * y]
    })
}

#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (index, (a, e)) in actual.iter().zip(expected).enumerate() {
        assert!((a - e).abs() <= tolerance, "at {index}: {a} is not {e}");
    }
}
