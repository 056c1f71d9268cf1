//! Pictures at their own size, with outlines or captions.

use super::bitmap::Bitmap;
use super::colour::{Colour, INK};
use super::figure::{Anchor, DENSITY, Figure, Marker, Rect, Text};
use crate::Result;
use crate::raster::Raster;

const OUTLINE: Colour = [255, 196, 0, 255];

/// `picture` with a numbered outline for each closed contour, whose vertices are pixel centres.
pub fn overlay(picture: &Raster, contours: &[&[[f64; 2]]]) -> Result<Raster> {
    let [width, height] = picture.size.map(|length| length as f64 / DENSITY);
    let (mut figure, unit) = (Figure::new(width, height), (width.max(height) / 512.0).max(0.5));
    figure.image(Rect { left: 0.0, top: 0.0, width, height }, bitmap(picture));
    let placed = |contour: &[[f64; 2]]| {
        contour.iter().map(|vertex| vertex.map(|k| (k + 0.5) / DENSITY)).collect::<Vec<_>>()
    };
    contours.iter().for_each(|contour| figure.line(placed(contour), OUTLINE, unit));
    for (contour, rank) in contours.iter().zip(1..) {
        let Some([x, y]) =
            placed(contour).into_iter().max_by(|a, b| (a[0] - a[1]).total_cmp(&(b[0] - b[1])))
        else {
            continue;
        };
        let radius = 8.0 * unit;
        let [x, y] = [(x + radius).min(width - radius), (y - radius).max(radius)];
        figure.markers(vec![[x, y]], Marker::disc(OUTLINE, radius));
        figure.text(Text {
            size: 11.0 * unit,
            ..Text::new(&rank.to_string(), [x, y + 4.0 * unit], Anchor::Middle)
        });
    }
    Ok(Raster {
        profile: picture.profile.clone().filter(|_| picture.colours() == 3),
        ..flatten(&figure)?
    })
}

/// Pictures of one size side by side, or one above another if they are wide.
pub fn sheet(panels: &[(&str, &Raster)]) -> Result<Raster> {
    let [width, height] = panels[0].1.size.map(|length| length as f64 / DENSITY);
    let gap = (width.max(height) / 60.0).max(4.0).round();
    let (cell, count) = ([width.max(12.0 * gap) + gap, height + 4.0 * gap], panels.len() as f64);
    let step = if width > 1.5 * height { [0.0, cell[1]] } else { [cell[0], 0.0] };
    let mut figure =
        Figure::new(cell[0] + gap + (count - 1.0) * step[0], cell[1] + (count - 1.0) * step[1]);
    for (k, (caption, picture)) in panels.iter().enumerate() {
        let (left, top) = (gap + k as f64 * step[0], 3.0 * gap + k as f64 * step[1]);
        figure.text(Text {
            size: 1.8 * gap,
            colour: INK,
            ..Text::new(caption, [left, top - 0.7 * gap], Anchor::Start)
        });
        figure.image(Rect { left, top, width, height }, bitmap(picture));
    }
    Ok(Raster {
        profile: panels[0].1.profile.clone().filter(|_| panels[0].1.colours() == 3),
        ..flatten(&figure)?
    })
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

fn flatten(figure: &Figure) -> Result<Raster> {
    let page = super::png::render(figure)?;
    let samples = page.data().chunks(4).flat_map(|pixel| &pixel[..3]).map(|&byte| f64::from(byte));
    Ok(Raster {
        white: Some(255),
        ..Raster::new([page.width() as usize, page.height() as usize], 3, samples.collect())
    })
}
