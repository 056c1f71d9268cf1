//! ESRI ASCII grids.

use std::io::{self, Write};

use super::{Blocks, Placement, Raster, claimed};
use crate::error::damaged;
use crate::{Error, Result};

const NODATA: f64 = -9999.0;

pub(super) fn is_esri(bytes: &[u8]) -> bool {
    let start = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    start.get(..6).is_some_and(|word| {
        [b"ncols", b"nrows"].iter().any(|key| word.trim_ascii_end().eq_ignore_ascii_case(*key))
    })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |cause: String| damaged("ESRI ASCII", cause);
    let text = String::from_utf8_lossy(bytes);
    let mut words = text.trim_start_matches('\u{feff}').split_ascii_whitespace().peekable();
    let number = |word: &str| {
        fast_float2::parse::<f64, _>(word)
            .or_else(|_| word.replace(',', ".").parse())
            .map_err(|_| broken(format!("{word:.20} is not a number")))
    };
    let mut header = Vec::new();
    while let Some(key) =
        words.next_if(|word| word.starts_with(char::is_alphabetic) && number(word).is_err())
    {
        header.push((key.to_lowercase(), number(words.next().unwrap_or_default())?));
    }
    let find = |key: &str| header.iter().find(|(name, _)| name == key).map(|entry| entry.1);
    let need = |key: &str| {
        find(key)
            .filter(|x| x.is_finite())
            .ok_or_else(|| broken(format!("its header has no {key}")))
    };
    let size = [need("ncols")? as usize, need("nrows")? as usize];
    let [across, down] = ["dx", "dy"].map(|key| need(key).or_else(|_| need("cellsize")));
    let (across, down) = (across?, down?);
    let lowest = |axis: &str, step: f64| {
        need(&format!("{axis}llcenter"))
            .or_else(|_| Ok::<_, Error>(need(&format!("{axis}llcorner"))? + step / 2.0))
    };
    let (count, nodata) = (claimed(size, 1, bytes.len(), 1)?, find("nodata_value"));
    // The format has a default.
    let sample =
        |word| number(word).map(|x| if x == nodata.unwrap_or(NODATA) { f64::NAN } else { x });
    let mut raster = Raster::new(size, 1, words.map(sample).collect::<Result<_>>()?);
    if raster.samples.len() != count {
        return Err(broken(format!("it has {} values for {count} cells", raster.samples.len())));
    }
    let first = [lowest("x", across)?, lowest("y", down)? + (size[1] - 1) as f64 * down];
    raster.placement = Some(Placement { first, step: [across, -down] });
    raster.reference.nodata = nodata.filter(|nodata| nodata.is_finite());
    Ok(raster)
}

pub(super) fn write(raster: &Raster, blocks: &mut Blocks, out: &mut dyn Write) -> io::Result<()> {
    let [width, height] = raster.size;
    let upright = Placement { first: [0.0, (height - 1) as f64], step: [1.0, -1.0] };
    let Placement { first, step: [across, down] } = raster.placement.unwrap_or(upright);
    let (left, bottom) = (first[0] - across / 2.0, first[1] + (height as f64 - 0.5) * down);
    // GDAL reads oblong cells, though the format has none.
    let cell = if (across + down).abs() < 1e-9 * across {
        format!("cellsize {across}")
    } else {
        format!("dx {across}\ndy {}", -down)
    };
    let (mut digits, nodata) = (ryu::Buffer::new(), raster.reference.nodata.unwrap_or(NODATA));
    writeln!(out, "ncols {width}\nnrows {height}\nxllcorner {left}\nyllcorner {bottom}\n{cell}")?;
    writeln!(out, "NODATA_value {}", digits.format(nodata))?;
    raster.row_blocks(1).try_for_each(|rows| {
        let mut text = String::new();
        for (k, sample) in blocks(rows)?.into_iter().enumerate() {
            text.push_str(digits.format(if sample.is_finite() { sample } else { nodata }));
            text.push(if (k + 1) % width == 0 { '\n' } else { ' ' });
        }
        out.write_all(text.as_bytes())
    })
}
