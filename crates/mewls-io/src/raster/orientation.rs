//! The orientation that a camera records in place of turning the pixels.

use super::Raster;

/// Tag 274 in the first directory of an EXIF block, which is laid out as a TIFF file.
pub(super) fn in_exif(exif: &[u8]) -> Option<u16> {
    let exif = exif.strip_prefix(b"Exif\0\0").unwrap_or(exif);
    let is_big = exif.starts_with(b"MM");
    let short = |at: usize| {
        let pair = *exif.get(at..)?.first_chunk()?;
        Some(if is_big { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) })
    };
    let directory = usize::from(short(if is_big { 6 } else { 4 })?);
    let mut entries = (0..usize::from(short(directory)?)).map(|k| directory + 2 + 12 * k);
    short(entries.find(|&entry| short(entry) == Some(274))? + 8)
}

/// The picture as it is meant to be seen.
pub(super) fn turned(raster: Raster, orientation: Option<u16>) -> Raster {
    let Some(code @ 2..=8) = orientation else { return raster };
    let ([width, height], is_swapped) = (raster.size, code >= 5);
    let size = if is_swapped { [height, width] } else { [width, height] };
    let pixel = |index: usize| {
        let (across, down) = (index % size[0], index / size[0]);
        let (x, y) = if is_swapped { (down, across) } else { (across, down) };
        let x = if matches!(code, 2 | 3 | 7 | 8) { width - 1 - x } else { x };
        let y = if matches!(code, 3 | 4 | 6 | 7) { height - 1 - y } else { y };
        &raster.samples[(y * width + x) * raster.bands..][..raster.bands]
    };
    Raster { size, samples: (0..width * height).flat_map(pixel).copied().collect(), ..raster }
}
