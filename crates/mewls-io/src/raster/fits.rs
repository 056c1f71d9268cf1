//! FITS images. The planes of a cube are bands, and the header goes with what is made from them.

use std::io::{self, Write};

use super::{Blocks, Raster, claimed};
use crate::fits::{BLOCK, Card, Unit, keyword};
use crate::{Error, Result};

/// The keywords, without their numbers, that describe how the old values were stored.
const STORAGE: [&str; 15] = [
    "SIMPLE", "XTENSION", "BITPIX", "NAXIS", "PCOUNT", "GCOUNT", "EXTEND", "NEXTEND", "INHERIT",
    "BSCALE", "BZERO", "BLANK", "CHECKSUM", "DATASUM", "GROUPS",
];
const RANGE: [&str; 2] = ["DATAMIN", "DATAMAX"];

pub(super) fn decode(bytes: &[u8], page: Option<usize>) -> Result<Raster> {
    let mut notes = Vec::new();
    let unit = Unit::chosen(bytes, page, &mut notes)?;
    if unit.is_table() {
        return Err(Error::Invalid(
            "this part of the FITS file is no image; choose another with --page".into(),
        ));
    }
    let size = [unit.axes[0], unit.axes[1]];
    let bands = unit.axes[2..].iter().product();
    let mut samples = vec![0.0; claimed(size, bands, unit.data.len(), 1)?];
    let mut values = unit.values();
    for band in 0..bands {
        samples[band..]
            .iter_mut()
            .step_by(bands)
            .zip(&mut values)
            .for_each(|(sample, value)| *sample = value);
    }
    Ok(Raster { header: Some(unit.header.clone()), notes, ..Raster::new(size, bands, samples) })
}

pub(super) fn write(raster: &Raster, blocks: &mut Blocks, out: &mut dyn Write) -> io::Result<()> {
    let source_bits = raster.header.as_ref().and_then(|header| header.number("BITPIX"));
    let is_single = matches!(source_bits, Some(8.0 | 16.0 | -32.0));
    let mut head = cards(raster, is_single).into_flattened();
    head.resize(head.len().next_multiple_of(BLOCK), b' ');
    out.write_all(&head)?;
    let mut length = 0;
    for band in 0..raster.bands {
        for rows in raster.row_blocks(1) {
            let samples = blocks(rows)?.into_iter().skip(band).step_by(raster.bands);
            let bytes: Vec<u8> = match is_single {
                true => samples.flat_map(|sample| (sample as f32).to_be_bytes()).collect(),
                false => samples.flat_map(f64::to_be_bytes).collect(),
            };
            length += bytes.len();
            out.write_all(&bytes)?;
        }
    }
    out.write_all(&vec![0; length.next_multiple_of(BLOCK) - length])
}

fn cards(raster: &Raster, is_single: bool) -> Vec<Card> {
    let axes = axes(raster);
    let mut cards = vec![
        card("SIMPLE", "T"),
        card("BITPIX", if is_single { -32 } else { -64 }),
        card("NAXIS", axes.len()),
    ];
    cards.extend((1..).zip(axes).map(|(number, length)| card(&format!("NAXIS{number}"), length)));
    if let Some(header) = &raster.header {
        let holds = |card: &&Card| {
            let stem = keyword(card).trim_end_matches(|c: char| c.is_ascii_digit());
            !STORAGE.contains(&stem) && !RANGE.contains(&stem)
        };
        cards.extend(header.cards.iter().filter(holds));
    } else if let Some(placement) = raster.placement {
        for (number, (first, step)) in (1..).zip(placement.first.into_iter().zip(placement.step)) {
            let items = [("CRPIX", 1.0), ("CRVAL", first), ("CDELT", step)];
            cards.extend(
                items.map(|(key, value)| card(&format!("{key}{number}"), format!("{value:.16E}"))),
            );
        }
    }
    cards.push(padded("END"));
    cards
}

/// The further axes of the source are kept if the bands still fit them.
fn axes(raster: &Raster) -> Vec<usize> {
    let further = |header: &crate::fits::Header| {
        (3..).map_while(|number| header.count(&format!("NAXIS{number}"))).collect::<Vec<_>>()
    };
    let kept = raster
        .header
        .as_ref()
        .map(further)
        .filter(|axes| axes.iter().product::<usize>() == raster.bands);
    let planes = kept.unwrap_or(Vec::from_iter((raster.bands > 1).then_some(raster.bands)));
    [&raster.size[..], &planes].concat()
}

fn card(key: &str, value: impl std::fmt::Display) -> Card {
    padded(&format!("{key:8}= {value:>20}"))
}

fn padded(text: &str) -> Card {
    std::array::from_fn(|k| text.as_bytes().get(k).copied().unwrap_or(b' '))
}
