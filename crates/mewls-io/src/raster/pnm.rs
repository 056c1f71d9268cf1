//! PGM and PPM, binary or as text. Samples keep the file's own scale.

use super::{Raster, claimed};
use crate::Result;
use crate::error::damaged;

pub(super) fn is_pnm(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'2' | b'3' | b'5' | b'6', gap, rest @ ..] if gap.is_ascii_whitespace() && number(&mut &rest[..]).is_some())
}

/// Takes the next number, after any blanks and comments.
fn number(rest: &mut &[u8]) -> Option<usize> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        *rest = rest[rest.iter().position(|byte| b"\r\n".contains(byte))?..].trim_ascii_start();
    }
    let digits = rest.split_off(..rest.iter().take_while(|byte| byte.is_ascii_digit()).count())?;
    rest.first()
        .is_none_or(u8::is_ascii_whitespace)
        .then(|| str::from_utf8(digits).ok()?.parse().ok())?
}

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |cause| damaged("PGM or PPM", cause);
    let (bands, mut rest) = (if b"36".contains(&bytes[1]) { 3 } else { 1 }, &bytes[2..]);
    let [Some(width), Some(height), Some(white @ 1..=65535)] = [(); 3].map(|()| number(&mut rest))
    else {
        return Err(broken("its header lacks the size or the largest value"));
    };
    let (count, white) = (claimed([width, height], bands, rest.len(), 1)?, white as u16);
    if bytes[1] < b'5' {
        let samples: Option<_> = (0..count).map(|_| number(&mut rest).map(|x| x as f64)).collect();
        let samples = samples.ok_or_else(|| broken("samples are missing"))?;
        return Ok(Raster { white: Some(white), ..Raster::new([width, height], bands, samples) });
    }
    let pixels = rest.get(1..=count * if white > 255 { 2 } else { 1 });
    Ok(Raster::of_whole(
        [width, height],
        bands,
        white,
        pixels.ok_or_else(|| broken("samples are missing"))?,
    ))
}

pub(super) fn encode(raster: &Raster) -> Vec<u8> {
    let ([width, height], kind) = (raster.size, if raster.bands == 1 { 5 } else { 6 });
    let header = format!("P{kind}\n{width} {height}\n{}\n", raster.white.unwrap_or(255));
    [header.into_bytes(), raster.whole_bytes(&raster.samples, u16::to_be_bytes)].concat()
}
