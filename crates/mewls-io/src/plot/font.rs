//! The embedded typeface, DejaVu Sans, so that no system font is needed.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

pub(super) static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

/// The glyph of a character, or the font's empty box, and its advance in ems.
pub(super) fn glyph(character: char) -> (GlyphId, f64) {
    let id = FACE.glyph_index(character).unwrap_or_default();
    (id, f64::from(FACE.glyph_hor_advance(id).unwrap_or(0)) / f64::from(FACE.units_per_em()))
}

pub(super) fn width(words: &str, size: f64) -> f64 {
    size * words.chars().map(|character| glyph(character).1).sum::<f64>()
}

pub(super) fn shortened(words: &str, size: f64, room: f64) -> String {
    if width(words, size) <= room {
        return words.to_owned();
    }
    let mut left = room - width("…", size);
    let fits = |&character: &char| {
        left -= size * glyph(character).1;
        left >= 0.0
    };
    words.chars().take_while(fits).chain(['…']).collect()
}
