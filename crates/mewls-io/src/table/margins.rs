//! The lines among and under a table's rows that are no data: repeated headings, totals and footers.

use super::cells::{self, line_number};
use super::delimiter::Record;
use super::layout::Shape;
use super::number::Content;

/// The most lines of a heading or a footer.
const MOST_LINES: usize = 500;
const TOTALS: &str = "total,totals,grand total,sum,mean,average,avg,median,min,max,minimum,maximum,\
                      count,std,stdev,summe,gesamt,mittelwert,somme,moyenne,totale,totaal,suma,promedio";

/// The lines above the rows, which come again where files were joined.
#[derive(Debug)]
pub(super) struct Headings {
    lines: Vec<String>,
    /// Whether one is the number of the rows that follow, as in a scanner's PTS file.
    has_count: bool,
}

impl Headings {
    /// Only in a table of several `columns` can a lone number be a count.
    pub(super) fn of(above: &str, columns: usize) -> Self {
        let lines = above.lines().map(str::trim).filter(|line| cells::comment(line).is_none());
        let lines: Vec<String> = lines.rev().take(MOST_LINES).map(str::to_owned).collect();
        Self { has_count: columns > 1 && lines.iter().any(|line| is_count(line)), lines }
    }

    pub(super) fn has(&self, line: &str) -> bool {
        let line = line.trim().trim_start_matches('\u{feff}');
        self.lines.iter().any(|heading| heading == line) || self.has_count && is_count(line)
    }
}

fn is_count(line: &str) -> bool {
    line.parse::<u64>().is_ok()
}

pub(super) fn names_total(cell: &str) -> bool {
    TOTALS.split(',').any(|label| label.eq_ignore_ascii_case(cell.trim_end_matches(':')))
}

/// Where the rows that start at `body` end. A row with a fault is no footer, and gets its error.
pub(super) fn end_of_rows(
    text: &str,
    body: usize,
    shape: &Shape,
    notes: &mut Vec<String>,
) -> usize {
    let is_total = |record: &Record| {
        record
            .cells
            .iter()
            .any(|cell| names_total(cell.text) && !text[body..record.start].contains(cell.text))
    };
    let breaks = memchr::memrchr_iter(b'\n', &text.as_bytes()[body..]).take(MOST_LINES);
    let mut end = text.len();
    for start in breaks.map(|offset| body + offset + 1).chain([body]) {
        let record = Record::at(&text[..cells::next_line(text, start)], start, shape.delimiter);
        if cells::comment(&text[start..]).is_some() {
            continue;
        }
        // A lone quote closes a cell of several lines.
        let is_open = text[start..record.end].matches('"').count() % 2 == 1;
        if is_open || shape.starts_as_row(&record) && !is_total(&record) {
            break;
        }
        if start == body {
            return text.len();
        }
        if record.count(|content| content != Content::Missing) > 0 {
            end = start;
        }
    }
    if end < text.len() {
        let first = text[end..].lines().next().unwrap_or_default().trim();
        let line = line_number(text, end);
        notes.push(format!("ignored a footer or totals from line {line} on: {first:.40}"));
    }
    end
}
