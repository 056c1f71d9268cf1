//! The display list. Lengths are in CSS pixels from the top left.

use super::bitmap::Bitmap;
use super::colour::{Colour, INK, MUTED};
use super::font;

/// Image pixels in one unit of length.
pub(super) const DENSITY: f64 = 2.0;
pub(super) const MARGIN: f64 = 16.0;
pub(super) const TEXT: f64 = 12.0;

pub(super) type Point = [f64; 2];

/// A finished drawing, ready to be encoded.
pub struct Figure {
    pub(super) size: [f64; 2],
    pub(super) items: Vec<Item>,
}

pub(super) enum Item {
    Line { points: Vec<Point>, colour: Colour, width: f64 },
    Markers { points: Vec<Point>, marker: Marker },
    Text(Text),
    Image { area: Rect, bitmap: Bitmap },
}

#[derive(Clone, Copy)]
pub(super) struct Rect {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Rect {
    pub(super) fn right(&self) -> f64 {
        self.left + self.width
    }

    pub(super) fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub(super) fn outline(&self) -> Vec<Point> {
        let (left, right, top, bottom) = (self.left, self.right(), self.top, self.bottom());
        vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    }

    pub(super) fn grown(&self, by: f64) -> Self {
        let (width, height) = (self.width + 2.0 * by, self.height + 2.0 * by);
        Self { left: self.left - by, top: self.top - by, width, height }
    }

    /// The width and height of an image of this area with `density` pixels to the unit.
    pub(super) fn pixels(&self, density: f64) -> [usize; 2] {
        [self.width, self.height].map(|length| ((length * density).round() as usize).max(2))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Disc,
    /// A disc with a white rim, which shows on any colour.
    Rimmed,
    Up,
    Down,
}

#[derive(Clone, Copy)]
pub(super) struct Marker {
    pub(super) shape: Shape,
    pub(super) radius: f64,
    pub(super) colour: Colour,
}

impl Marker {
    pub(super) fn disc(colour: Colour, radius: f64) -> Self {
        Self { shape: Shape::Disc, radius, colour }
    }

    /// The corners, if the marker is a triangle.
    pub(super) fn triangle(&self, [x, y]: Point) -> Option<[Point; 3]> {
        let r = match self.shape {
            Shape::Up => self.radius,
            Shape::Down => -self.radius,
            Shape::Disc | Shape::Rimmed => return None,
        };
        Some([[x, y - r], [x + r, y + r], [x - r, y + r]])
    }

    pub(super) fn rim(&self) -> Option<f64> {
        (self.shape == Shape::Rimmed).then_some(0.3 * self.radius)
    }
}

/// Which part of a line of text lies at its position.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

pub(super) struct Text {
    pub(super) words: String,
    /// On the baseline.
    pub(super) at: Point,
    pub(super) size: f64,
    pub(super) colour: Colour,
    pub(super) anchor: Anchor,
    /// Whether it reads from the bottom up.
    pub(super) upward: bool,
}

impl Text {
    /// Characters that XML forbids, or that would break the line, become spaces.
    pub(super) fn new(words: &str, at: Point, anchor: Anchor) -> Self {
        let unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        Self {
            words: words.replace(unfit, " "),
            at,
            size: TEXT,
            colour: INK,
            anchor,
            upward: false,
        }
    }

    /// Shortened with an ellipsis if it is longer than `room`.
    pub(super) fn within(self, room: f64) -> Self {
        Self { words: font::shortened(&self.words, self.size, room), ..self }
    }
}

/// What a legend shows beside a label.
#[derive(Clone, Copy)]
pub(super) enum Key {
    Line(Colour),
    Marker(Marker),
    Patch(Colour),
}

impl Figure {
    pub(super) fn new(width: f64, height: f64) -> Self {
        Self { size: [width.ceil(), height.ceil()], items: Vec::new() }
    }

    pub(super) fn line(&mut self, points: Vec<Point>, colour: Colour, width: f64) {
        self.items.push(Item::Line { points, colour, width });
    }

    pub(super) fn markers(&mut self, points: Vec<Point>, marker: Marker) {
        if !points.is_empty() {
            self.items.push(Item::Markers { points, marker });
        }
    }

    pub(super) fn text(&mut self, text: Text) {
        self.items.push(Item::Text(text));
    }

    pub(super) fn image(&mut self, area: Rect, bitmap: Bitmap) {
        self.items.push(Item::Image { area, bitmap });
    }

    /// With an `other` figure under it, of which the top `margin` is blank.
    pub(super) fn above(mut self, mut other: Self, margin: f64) -> Self {
        let way = self.size[1] - margin;
        for item in &mut other.items {
            match item {
                Item::Line { points, .. } | Item::Markers { points, .. } => {
                    points.iter_mut().for_each(|point| point[1] += way)
                }
                Item::Text(text) => text.at[1] += way,
                Item::Image { area, .. } => area.top += way,
            }
        }
        self.items.append(&mut other.items);
        Self { size: [self.size[0].max(other.size[0]), way + other.size[1]], ..self }
    }

    pub(super) fn heading(&mut self, title: &str, note: &str) {
        let room = self.size[0] - 2.0 * MARGIN;
        let text = |words, y| Text::new(words, [MARGIN, y], Anchor::Start);
        self.text(Text { size: 17.0, ..text(title, 28.0) }.within(room));
        self.text(Text { colour: MUTED, ..text(note, 47.0) }.within(room));
    }

    /// One row of keys and labels.
    pub(super) fn legend(&mut self, [mut x, y]: Point, entries: &[(Key, String)]) {
        for (key, label) in entries {
            match *key {
                Key::Line(colour) => self.line(vec![[x, y], [x + 16.0, y]], colour, 2.0),
                Key::Marker(marker) => {
                    self.markers(vec![[x + 10.0, y]], Marker { radius: 3.8, ..marker });
                }
                Key::Patch(colour) => {
                    let area = Rect { left: x, top: y - 5.0, width: 16.0, height: 10.0 };
                    self.image(area, Bitmap::from_fn([2, 2], |_, _| colour));
                    self.line(area.outline(), MUTED, 0.5);
                }
            }
            self.text(Text::new(label, [x + 21.0, y + 4.0], Anchor::Start));
            x += font::width(label, TEXT) + 40.0;
        }
    }
}
