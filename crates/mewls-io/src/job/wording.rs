//! Numbers and names, made fit to read.

use std::path::{Path, PathBuf};

/// `number` to this many significant digits, with an exponent if it is very large or small.
pub fn rounded(number: f64, digits: usize) -> String {
    let number = format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
    let is_moderate = number == 0.0 || (1e-3..1e9).contains(&f64::abs(number));
    if is_moderate { number.to_string() } else { format!("{number:e}") }
}

/// Columns of equal width.
pub fn columns<const N: usize>(head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let line =
        |cells: [String; N]| cells.map(|cell| format!("{cell:<12}")).concat().trim_end().to_owned();
    std::iter::once(head.map(str::to_owned)).chain(rows).map(line).collect::<Vec<_>>().join("\n")
}

/// The names of the columns that hold one thing for each of the `values`.
pub fn for_each_value(word: &str, values: &[String]) -> Vec<String> {
    match values {
        [_] => vec![word.to_owned()],
        _ => values.iter().map(|name| format!("{word}_{name}")).collect(),
    }
}

/// The title of a figure of the files at these `paths`.
pub fn title(paths: &[PathBuf]) -> String {
    let first = crate::input_name(paths[0].file_name().map_or(&paths[0], Path::new));
    if paths.len() > 1 { format!("{first} and {} more", paths.len() - 1) } else { first }
}
