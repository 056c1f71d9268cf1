//! Splits text into records and cells, without copying.

use std::borrow::Cow;

use super::{date, number};

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

/// A cell without its quotes and the spaces around it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    pub(super) quoted: bool,
}

impl<'a> Cell<'a> {
    pub(super) fn unescaped(self) -> Cow<'a, str> {
        let is_escaped = self.quoted && self.text.contains('"');
        if is_escaped { self.text.replace("\"\"", "\"").into() } else { self.text.into() }
    }
}

/// A quoted cell ran to the end of the text, or over a line end to a quote that closes no cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpenQuote;

/// The position after the line that `at` is in.
pub(super) fn next_line(text: &str, at: usize) -> usize {
    memchr::memchr(b'\n', &text.as_bytes()[at..]).map_or(text.len(), |offset| at + offset + 1)
}

/// The number, from 1, of the line that `at` is in.
pub(super) fn line_number(text: &str, at: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..at]).count()
}

/// If the line that starts `text` is a comment, what follows its marker.
pub(super) fn comment(text: &str) -> Option<&str> {
    let text = text.trim_start_matches([' ', '\t']);
    let marker = match text.as_bytes() {
        [b'#', ..] => {
            let first = text.split([',', ';', '|', '\t', ' ', '\r', '\n']).next()?;
            Some(1).filter(|_| !number::is_missing(first))?
        }
        [b'%', ..] | [b'>'] | [b'>', b' ' | b'\r' | b'\n', ..] => 1,
        [b'/', b'/', ..] => 2,
        [b'`', b'`', b'`', ..] => 3,
        _ => return None,
    };
    Some(&text[marker..])
}

/// The first position from `at` that is not padding.
#[inline(always)]
pub(super) fn skip_padding(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    while let Some(&byte) = bytes.get(at)
        && (byte == b' ' || byte == b'\r' || (byte == b'\t' && delimiter != b'\t'))
    {
        at += 1;
    }
    at
}

/// The end of the unquoted cell that starts at `at`.
#[inline(always)]
pub(super) fn cell_end(bytes: &[u8], at: usize, delimiter: u8) -> usize {
    let also = if delimiter == SPACES { b'\t' } else { delimiter };
    memchr::memchr3(delimiter, also, b'\n', &bytes[at..]).map_or(bytes.len(), |offset| at + offset)
}

/// Fills `cells` with the record at `at`, and returns where the next one starts.
pub(super) fn split<'a>(
    text: &'a str,
    mut at: usize,
    delimiter: u8,
    cells: &mut Vec<Cell<'a>>,
) -> Result<usize, OpenQuote> {
    let bytes = text.as_bytes();
    cells.clear();
    loop {
        at = skip_padding(bytes, at, delimiter);
        if delimiter == SPACES
            && (matches!(bytes.get(at), None | Some(b'\n'))
                || (!cells.is_empty() && bytes[at..].starts_with(b"# ")))
        {
            return Ok(next_line(text, at));
        }
        let closing = closing_quote(bytes, at, delimiter)?;
        let (content, end) = match closing {
            Some(quote) if delimiter == SPACES => (at + 1..quote, quote + 1),
            Some(quote) => (at + 1..quote, skip_padding(bytes, quote + 1, delimiter)),
            None => {
                let mut end = cell_end(bytes, at, delimiter);
                if delimiter == SPACES && continues(&text[at..end], &bytes[end..]) {
                    end = cell_end(bytes, end + 1, delimiter);
                }
                (at..end, end)
            }
        };
        let trimmed = text[content].trim_matches(|c: char| c.is_whitespace() || c == '\0');
        cells.push(Cell { text: trimmed, quoted: closing.is_some() });
        match bytes.get(end) {
            None => return Ok(end),
            Some(b'\n') => return Ok(end + 1),
            Some(_) => at = end + 1,
        }
    }
}

/// Between spaces, a date's time and a name's bracketed unit belong to the same cell.
fn continues(cell: &str, rest: &[u8]) -> bool {
    match rest {
        [b' ', b'0'..=b'2', b'0'..=b'9', b':', ..] => !cell.contains(':') && date::is_date(cell),
        [b' ', b'[' | b'(', ..] => cell.starts_with(char::is_alphabetic),
        _ => false,
    }
}

/// Where the cell at `start` closes, if it is quoted. `"big" tree` is plain text.
fn closing_quote(bytes: &[u8], start: usize, delimiter: u8) -> Result<Option<usize>, OpenQuote> {
    if bytes.get(start) != Some(&b'"') {
        return Ok(None);
    }
    let mut at = start + 1;
    loop {
        at += memchr::memchr(b'"', &bytes[at..]).ok_or(OpenQuote)?;
        if bytes.get(at + 1) != Some(&b'"') {
            break;
        }
        at += 2;
    }
    let next = skip_padding(bytes, at + 1, delimiter);
    let ends_cell = bytes.get(next).is_none_or(|&byte| byte == delimiter || byte == b'\n');
    if ends_cell || (delimiter == SPACES && next > at + 1) {
        Ok(Some(at))
    } else if bytes[start..at].contains(&b'\n') {
        Err(OpenQuote)
    } else {
        Ok(None)
    }
}

/// How many cells there are up to the last that is not empty.
pub(super) fn filled(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
}

/// The cells of one column, in each record of `text` that is no comment.
pub(super) fn column(text: &str, delimiter: u8, index: usize) -> impl Iterator<Item = &str> {
    let mut cells = Vec::new();
    let mut at = 0;
    std::iter::from_fn(move || {
        let is_comment = comment(text.get(at..).filter(|rest| !rest.is_empty())?).is_some();
        at = if is_comment {
            next_line(text, at)
        } else {
            split(text, at, delimiter, &mut cells).ok()?
        };
        Some(cells.get(index).filter(|_| !is_comment).map_or("", |cell| cell.text))
    })
}
