//! Pictures at their own size: a film with outlines, and a sheet of a restoration.

use super::bitmap::Bitmap;
use super::colour::{Colour, INK, WHITE, mix};
use super::figure::{Anchor, DENSITY, Figure, Rect, Text};
use super::font;
use super::scale::round_step;
use crate::Result;
use crate::raster::Raster;

const OUTLINE: Colour = [255, 196, 0, 255];
/// A colour that paintings seldom have.
const REPLACED: Colour = [0, 230, 255, 255];
/// A detail on the sheet has this many pixels a side, or a third of a small picture's.
const DETAIL: usize = 160;

/// `picture` with each closed contour, whose vertices are pixel centres, its rank and its caption.
/// The scale bar is in millimetres if a pixel's width is known.
pub fn overlay(
    picture: &Raster,
    outlines: &[(&[[f64; 2]], String)],
    millimetres: Option<f64>,
) -> Result<Raster> {
    let [width, height] = picture.size.map(|length| length as f64 / DENSITY);
    let unit = (width.max(height) / 512.0).max(0.5);
    let mut figure = Figure::new(width, height);
    figure.image(Rect { left: 0.0, top: 0.0, width, height }, bitmap(picture));
    let placed = |contour: &[[f64; 2]]| {
        contour.iter().map(|vertex| vertex.map(|k| (k + 0.5) / DENSITY)).collect::<Vec<_>>()
    };
    outlines.iter().for_each(|(contour, _)| figure.line(placed(contour), OUTLINE, 0.7 * unit));
    for (k, (contour, caption)) in outlines.iter().enumerate().rev() {
        let upper_right =
            placed(contour).into_iter().max_by(|a, b| (a[0] - a[1]).total_cmp(&(b[0] - b[1])));
        if let Some([x, y]) = upper_right {
            tag(
                &mut figure,
                &format!("{}: {caption}", k + 1),
                [x + unit, y - 7.0 * unit],
                OUTLINE,
                unit,
            );
        }
    }
    let per_point = DENSITY * millimetres.unwrap_or(1.0);
    let (length, _) = round_step(per_point * width / 12.0);
    let [left, base] = [10.0 * unit, height - 10.0 * unit];
    let bar = vec![[left, base], [left + length / per_point, base]];
    figure.line(bar.clone(), INK, 5.0 * unit);
    figure.line(bar, WHITE, 3.0 * unit);
    let words =
        format!("{} {}", length as f32, if millimetres.is_some() { "mm" } else { "pixels" });
    tag(&mut figure, &words, [left, base - 12.0 * unit], WHITE, unit);
    flatten(&figure, picture)
}

/// Words on a patch of colour that starts at a place, or as near as keeps it on the page.
fn tag(figure: &mut Figure, words: &str, [x, y]: [f64; 2], colour: Colour, unit: f64) {
    let size = 10.0 * unit;
    let width = font::width(words, size) + 4.0 * unit;
    let height = 13.0 * unit;
    let left = x.min(figure.size[0] - width).max(0.0);
    let top = (y - height / 2.0).max(0.0);
    figure.image(Rect { left, top, width, height }, Bitmap::from_fn([1, 1], |_, _| colour));
    figure.text(Text { size, ..Text::new(words, [left + 2.0 * unit, top + size], Anchor::Start) });
}

/// Three columns: before, the `mask` over that, and after. The first row has the whole picture, and
/// the others enlarge the places that changed most.
pub fn sheet(before: &Raster, mask: &[bool], after: &Raster) -> Result<Raster> {
    let size = before.size;
    let side = DETAIL.min(size[0].min(size[1]).div_ceil(3).max(8));
    let corners = most_changed(before, after, side);
    // Small pictures are enlarged too, to leave room for the captions.
    let zoom = (400.0 / size[0].max(size[1]) as f64).ceil() / DENSITY;
    let [width, height] = size.map(|length| length as f64 * zoom);
    let gap = (width.max(height) / 60.0).max(4.0).round();
    let cell = width.max(40.0 * gap);
    let rows = corners.len() as f64;
    let mut figure =
        Figure::new(3.0 * cell + 4.0 * gap, height + 4.0 * gap + rows * (cell + 3.0 * gap));
    let [old, new] = [before, after].map(bitmap);
    let marked = Bitmap::from_fn(size, |x, y| {
        mix(old.at(x, y), REPLACED, if mask[y * size[0] + x] { 0.7 } else { 0.0 })
    });
    for (column, (caption, whole)) in
        [("Before", old), ("Replaced", marked), ("After", new)].into_iter().enumerate()
    {
        let left = gap + column as f64 * (cell + gap);
        let mut panel = |words: &str, area: Rect, pixels: Bitmap| {
            figure.text(Text {
                size: 1.8 * gap,
                ..Text::new(words, [left, area.top - 0.7 * gap], Anchor::Start)
            });
            figure.image(area, pixels);
        };
        for (row, &[x, y]) in corners.iter().enumerate() {
            let top = height + 6.0 * gap + row as f64 * (cell + 3.0 * gap);
            // Whole blocks keep each pixel sharp.
            let block = (cell * DENSITY / side as f64).ceil() as usize;
            let pixels =
                Bitmap::from_fn([side * block; 2], |u, v| whole.at(x + u / block, y + v / block));
            panel(
                &format!("{caption}, from {x}, {y}"),
                Rect { left, top, width: cell, height: cell },
                pixels,
            );
        }
        panel(caption, Rect { left, top: 3.0 * gap, width, height }, whole);
    }
    flatten(&figure, before)
}

/// The corners of at most two squares that changed most, and do not touch.
fn most_changed(before: &Raster, after: &Raster, side: usize) -> Vec<[usize; 2]> {
    let [across, down] = before.size.map(|length| length / side);
    let change = |[left, top]: [usize; 2]| {
        let starts = (top..top + side).map(|y| (y * before.size[0] + left) * before.bands);
        let samples = starts.flat_map(|start| start..start + side * before.bands);
        samples.map(|k| (before.samples[k] - after.samples[k]).powi(2)).sum::<f64>()
    };
    let corners = (0..across * down).map(|k| [k % across * side, k / across * side]);
    let mut squares: Vec<_> =
        corners.map(|corner| (change(corner), corner)).filter(|square| square.0 > 0.0).collect();
    squares.sort_by(|a, b| b.0.total_cmp(&a.0));
    let Some(&(_, first)) = squares.first() else { return Vec::new() };
    let is_apart = |corner: &[usize; 2]| (0..2).any(|k| corner[k].abs_diff(first[k]) > side);
    [first].into_iter().chain(squares.iter().map(|square| square.1).find(is_apart)).collect()
}

/// Deep pictures and measurements seldom use their whole scale, so they are stretched.
fn bitmap(picture: &Raster) -> Bitmap {
    let [black, white] = if picture.white == Some(255) { [0.0, 255.0] } else { picture.range() };
    Bitmap::from_fn(picture.size, |x, y| {
        let pixel = &picture.samples[(y * picture.size[0] + x) * picture.bands..];
        let band = |k: usize| {
            (255.0 * (pixel[if picture.colours() < 3 { 0 } else { k }] - black) / (white - black)
                + 0.5) as u8
        };
        [band(0), band(1), band(2), 255]
    })
}

/// The page, in the colours of the `source`.
fn flatten(figure: &Figure, source: &Raster) -> Result<Raster> {
    let page = super::png::render(figure)?;
    let samples = page.data().chunks(4).flat_map(|pixel| &pixel[..3]).map(|&byte| f64::from(byte));
    Ok(Raster {
        white: Some(255),
        profile: source.profile.clone().filter(|_| source.colours() == 3),
        ..Raster::new([page.width() as usize, page.height() as usize], 3, samples.collect())
    })
}
