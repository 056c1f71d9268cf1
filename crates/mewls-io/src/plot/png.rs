//! Draws a display list to pixels.

use tiny_skia::{
    Color, ColorU8, FillRule, FilterQuality, LineJoin, Paint, PathBuilder, Pixmap, PixmapPaint,
    Stroke, Transform,
};

use super::bitmap::Bitmap;
use super::colour::{Colour, WHITE};
use super::figure::{Anchor, DENSITY, Figure, Item, Marker, Point, Rect, Text};
use super::{failed, font};
use crate::Result;

const ZOOM: Transform =
    Transform { sx: DENSITY as f32, kx: 0.0, ky: 0.0, sy: DENSITY as f32, tx: 0.0, ty: 0.0 };

pub(super) fn encode(figure: &Figure) -> Result<Vec<u8>> {
    let page = render(figure)?;
    compress([page.width() as usize, page.height() as usize], page.data())
}

pub(super) fn render(figure: &Figure) -> Result<Pixmap> {
    let size = figure.size.map(|length| (length * DENSITY) as usize);
    let mut page = blank(size)?;
    page.fill(Color::WHITE);
    for item in &figure.items {
        match item {
            Item::Line { points, colour, width } => {
                stroke(&mut page, polyline(points), *colour, *width);
            }
            Item::Markers { points, marker } => {
                points.iter().for_each(|&point| mark(&mut page, point, marker));
            }
            Item::Text(text) => write(&mut page, text),
            Item::Image { area, bitmap } => paste(&mut page, area, bitmap)?,
        }
    }
    Ok(page)
}

/// A PNG file of RGBA bytes.
pub(super) fn compress([width, height]: [usize; 2], rgba: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = ::png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(::png::ColorType::Rgba);
    encoder.set_deflate_compression(::png::DeflateCompression::Level(3));
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(rgba).map_err(failed)?;
    writer.finish().map_err(failed)?;
    Ok(bytes)
}

fn blank([width, height]: [usize; 2]) -> Result<Pixmap> {
    Pixmap::new(width as u32, height as u32).ok_or_else(|| failed("it has no area"))
}

fn paint([r, g, b, a]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, a);
    paint
}

fn polyline(points: &[Point]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for &[x, y] in points {
        let extend = if path.is_empty() { PathBuilder::move_to } else { PathBuilder::line_to };
        extend(&mut path, x as f32, y as f32);
    }
    path
}

fn stroke(page: &mut Pixmap, path: PathBuilder, colour: Colour, width: f64) {
    let pen = Stroke { width: width as f32, line_join: LineJoin::Round, ..Stroke::default() };
    if let Some(path) = path.finish() {
        page.stroke_path(&path, &paint(colour), &pen, ZOOM, None);
    }
}

fn fill(page: &mut Pixmap, path: PathBuilder, colour: Colour, transform: Transform) {
    if let Some(path) = path.finish() {
        page.fill_path(&path, &paint(colour), FillRule::Winding, transform, None);
    }
}

fn mark(page: &mut Pixmap, point: Point, marker: &Marker) {
    let mut path = PathBuilder::new();
    match marker.triangle(point) {
        Some(corners) => path = polyline(&corners),
        None => path.push_circle(point[0] as f32, point[1] as f32, marker.radius as f32),
    }
    fill(page, path.clone(), marker.colour, ZOOM);
    if let Some(width) = marker.rim() {
        stroke(page, path, WHITE, width);
    }
}

fn paste(page: &mut Pixmap, area: &Rect, bitmap: &Bitmap) -> Result<()> {
    let mut image = blank(bitmap.size)?;
    for (pixel, &[r, g, b, a]) in image.pixels_mut().iter_mut().zip(&bitmap.pixels) {
        *pixel = ColorU8::from_rgba(r, g, b, a).premultiply();
    }
    let place = ZOOM.pre_translate(area.left as f32, area.top as f32).pre_scale(
        area.width as f32 / image.width() as f32,
        area.height as f32 / image.height() as f32,
    );
    let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
    page.draw_pixmap(0, 0, image.as_ref(), &paint, place, None);
    Ok(())
}

fn write(page: &mut Pixmap, text: &Text) {
    let mut pen = -font::width(&text.words, text.size)
        * match text.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
    let baseline = ZOOM
        .pre_translate(text.at[0] as f32, text.at[1] as f32)
        .pre_rotate(if text.upward { -90.0 } else { 0.0 });
    let unit = text.size as f32 / f32::from(font::FACE.units_per_em());
    for (id, advance) in text.words.chars().map(font::glyph) {
        let mut outline = Outline(PathBuilder::new());
        font::FACE.outline_glyph(id, &mut outline);
        let place = baseline.pre_translate(pen as f32, 0.0).pre_scale(unit, -unit);
        fill(page, outline.0, text.colour, place);
        pen += advance * text.size;
    }
}

struct Outline(PathBuilder);

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
