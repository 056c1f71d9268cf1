//! Writes a display list as SVG. Text stays text, so that it can be searched and edited.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::colour::Colour;
use super::figure::{Anchor, Figure, Item, Marker, Point, Rect, Text};
use crate::Result;

pub(super) fn encode(figure: &Figure) -> Result<String> {
    let [width, height] = figure.size;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' \
         width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
         font-family='DejaVu Sans, Verdana, sans-serif' stroke-linejoin='round'>\n\
         <rect width='{width}' height='{height}' fill='#fff'/>\n"
    );
    for item in &figure.items {
        svg += &match item {
            Item::Line { points, colour, width } => format!(
                "<polyline fill='none' {} stroke-width='{width}' points='{}'/>",
                paint("stroke", *colour),
                list(points)
            ),
            Item::Markers { points, marker } => markers(points, marker),
            Item::Text(words) => text(words),
            Item::Image { area: Rect { left, top, width, height }, bitmap } => format!(
                "<image x='{left:.1}' y='{top:.1}' width='{width:.1}' height='{height:.1}' \
                 preserveAspectRatio='none' xlink:href='data:image/png;base64,{}'/>",
                STANDARD.encode(super::png::compress(bitmap.size, bitmap.pixels.as_flattened())?)
            ),
        };
        svg.push('\n');
    }
    Ok(svg + "</svg>\n")
}

fn paint(property: &str, [r, g, b, a]: Colour) -> String {
    let solid = format!("{property}='#{r:02x}{g:02x}{b:02x}'");
    match a {
        255 => solid,
        _ => format!("{solid} {property}-opacity='{:.2}'", f64::from(a) / 255.0),
    }
}

fn list(points: &[Point]) -> String {
    points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ")
}

fn markers(points: &[Point], marker: &Marker) -> String {
    let shape = |&[x, y]: &Point| match marker.triangle([x, y]) {
        Some(corners) => format!("<polygon points='{}'/>", list(&corners)),
        None => format!("<circle cx='{x:.1}' cy='{y:.1}' r='{:.1}'/>", marker.radius),
    };
    let rim = marker.rim().map(|width| format!(" stroke='#fff' stroke-width='{width:.2}'"));
    let shapes: String = points.iter().map(shape).collect();
    format!("<g {}{}>{shapes}</g>", paint("fill", marker.colour), rim.unwrap_or_default())
}

fn text(Text { words, at: [x, y], size, colour, anchor, upward }: &Text) -> String {
    let anchor = match anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn = if *upward { format!(" transform='rotate(-90 {x:.1} {y:.1})'") } else { "".into() };
    let words = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(
        "<text x='{x:.1}' y='{y:.1}' font-size='{size}' text-anchor='{anchor}' {}{turn}>{words}</text>",
        paint("fill", *colour)
    )
}
