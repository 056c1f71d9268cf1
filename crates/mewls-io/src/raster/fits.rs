//! FITS images. The planes of a cube are bands, and the header goes with what is made from them.

use std::io::{self, Write};

use super::{Blocks, Placement, Raster, claimed};
use crate::fits::{BLOCK, Card, Header, Unit, is_storage, keyword, stem};
use crate::{Error, Result};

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
    let mut raster =
        Raster { header: Some(unit.header.clone()), notes, ..Raster::new(size, bands, samples) };
    raster.reference.sky = unit.header.sky();
    Ok(raster)
}

pub(super) fn write(raster: &Raster, blocks: &mut Blocks, out: &mut dyn Write) -> io::Result<()> {
    let source_bits = raster.header.as_ref().and_then(|header| header.number("BITPIX"));
    let is_single = matches!(source_bits, Some(8.0 | 16.0 | -32.0));
    let mut head = cards(raster, is_single).into_flattened();
    head.resize(head.len().next_multiple_of(BLOCK), b' ');
    out.write_all(&head)?;
    let is_flipped =
        raster.header.is_none() && raster.placement.is_some_and(|own| own.step[1] < 0.0);
    let mut length = 0;
    for band in 0..raster.bands {
        for rows in raster.row_blocks(1) {
            let [width, height] = raster.size;
            let mut block =
                blocks(if is_flipped { height - rows.end..height - rows.start } else { rows })?;
            if is_flipped {
                block = block.rchunks(width * raster.bands).flatten().copied().collect();
            }
            let samples = block.into_iter().skip(band).step_by(raster.bands);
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
        cards.extend(header.cards.iter().filter(|card| !is_storage(card)));
    } else if let Some(Placement { mut first, mut step }) = raster.placement {
        // The first row of an image is its lowest.
        first[1] += step[1].min(0.0) * (raster.size[1] - 1) as f64;
        step[1] = step[1].abs();
        cards.extend(resampled(&raster.reference.sky, first, step));
    }
    cards.push(padded("END"));
    cards
}

/// The world coordinates of a grid with this `first` place and `step`, among the pixels that the `sky` places.
/// Without one, they are those places.
fn resampled(sky: &[String], first: [f64; 2], step: [f64; 2]) -> Vec<Card> {
    let mut header = Header { cards: sky.iter().map(|line| padded(line)).collect() };
    let matrix =
        ["CD", "PC"].into_iter().find(|name| header.cards.iter().any(|card| stem(card) == *name));
    let scaled = |card: &Card| {
        let key = keyword(card);
        let mut numbers =
            key[stem(card).len()..].split('_').filter_map(|own| own.parse::<i32>().ok());
        let [i, j] = [numbers.next()?, numbers.next()?];
        let factor = match stem(card) {
            // The polynomials of SIP, in pixels.
            "A" | "AP" => step[0].powi(i - 1) * step[1].powi(j),
            "B" | "BP" => step[0].powi(i) * step[1].powi(j - 1),
            own if Some(own) == matrix && i != j => *step.get(usize::try_from(j - 1).ok()?)?,
            _ => return None,
        };
        Some((key.to_owned(), factor * header.number(key)?))
    };
    let mut changes = Vec::from_iter(header.cards.iter().filter_map(scaled));
    for (axis, (first, step)) in (1..).zip(first.into_iter().zip(step)) {
        let pixel = format!("CRPIX{axis}");
        let size = matrix.map_or(format!("CDELT{axis}"), |name| format!("{name}{axis}_{axis}"));
        let reference =
            if sky.is_empty() { first } else { header.number(&pixel).unwrap_or(0.0) - 1.0 };
        let own_size = header.number(&size).unwrap_or(f64::from(matrix != Some("CD")));
        changes.extend([(pixel, (reference - first) / step + 1.0), (size, own_size * step)]);
        changes.extend(sky.is_empty().then(|| (format!("CRVAL{axis}"), first)));
    }
    header.cards.retain(|card| changes.iter().all(|(key, _)| key != keyword(card)));
    header.cards.extend(changes.iter().map(|(key, value)| card(key, format!("{value:.16E}"))));
    header.cards
}

/// The further axes of the source are kept if the bands still fit them, and so are all those of a spectrum.
fn axes(raster: &Raster) -> Vec<usize> {
    let all = |header: &Header| {
        Vec::from_iter((1..).map_while(|number| header.count(&format!("NAXIS{number}"))))
    };
    let own = raster.header.as_ref().map(all).unwrap_or_default();
    if raster.size[1] == 1 && own.iter().product::<usize>() == raster.size[0] * raster.bands {
        return own;
    }
    let kept =
        own.get(2..).filter(|axes| axes.iter().product::<usize>() == raster.bands).map(Vec::from);
    let planes = kept.unwrap_or(Vec::from_iter((raster.bands > 1).then_some(raster.bands)));
    [&raster.size[..], &planes].concat()
}

fn card(key: &str, value: impl std::fmt::Display) -> Card {
    padded(&format!("{key:8}= {value:>20}"))
}

fn padded(text: &str) -> Card {
    std::array::from_fn(|k| text.as_bytes().get(k).copied().unwrap_or(b' '))
}
