//! One pair of axes, with its ticks, labels and colour bar.

use super::bitmap::Bitmap;
use super::colour::{Colour, INK, MUTED, RULE};
use super::figure::{Anchor, Figure, Point, Rect, TEXT, Text};
use super::font;
use super::scale::{Scale, Tick};

/// Room for a panel's title, and for the labels under it.
pub(super) const ABOVE: f64 = 26.0;
pub(super) const BELOW: f64 = 48.0;
const LABEL: f64 = 13.0;
const TICK: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Panel {
    pub(super) area: Rect,
    pub(super) x: Scale,
    pub(super) y: Scale,
    /// Whether y grows downward, as in an image.
    pub(super) downward: bool,
}

fn upright_ticks(scale: &Scale, height: f64) -> Vec<Tick> {
    scale.ticks(height, |_| (height / 9.0).clamp(22.0, 40.0))
}

/// The width of the ticks and the label beside an upright axis.
pub(super) fn gutter(scale: &Scale, height: f64) -> f64 {
    let widths = upright_ticks(scale, height).into_iter().map(|t| font::width(&t.label, TEXT));
    (widths.fold(0.0, f64::max) + 30.0).ceil()
}

/// The width that a colour bar takes beside a panel.
pub(super) fn bar_gutter(scale: &Scale, height: f64) -> f64 {
    gutter(scale, height) + 28.0
}

pub(super) fn title(figure: &mut Figure, area: &Rect, words: &str) {
    let text = Text::new(words, [area.left, area.top - 9.0], Anchor::Start);
    figure.text(Text { size: 14.0, ..text }.within(area.width + 80.0));
}

fn upright_label(figure: &mut Figure, area: &Rect, x: f64, words: &str) {
    let text = Text::new(words, [x, area.top + area.height / 2.0], Anchor::Middle);
    figure.text(Text { size: LABEL, upward: true, ..text }.within(area.height + 2.0 * ABOVE));
}

impl Panel {
    #[inline]
    pub(super) fn place(&self, [x, y]: Point) -> Point {
        let up = self.y.share(y);
        let down = if self.downward { up } else { 1.0 - up };
        [
            self.area.left + self.area.width * self.x.share(x),
            self.area.top + self.area.height * down,
        ]
    }

    fn level_ticks(&self) -> Vec<Tick> {
        self.x.ticks(self.area.width, |label| (font::width(label, TEXT) + 14.0).max(48.0))
    }

    pub(super) fn grid(&self, figure: &mut Figure) {
        let area = &self.area;
        for tick in self.level_ticks() {
            let [x, _] = self.place([tick.value, self.y.range[0]]);
            figure.line(vec![[x, area.top], [x, area.bottom()]], RULE, 0.8);
        }
        for tick in upright_ticks(&self.y, area.height) {
            let [_, y] = self.place([self.x.range[0], tick.value]);
            figure.line(vec![[area.left, y], [area.right(), y]], RULE, 0.8);
        }
    }

    pub(super) fn frame(&self, figure: &mut Figure, heading: &str) {
        let (area, bottom) = (&self.area, self.area.bottom());
        figure.line(area.outline(), MUTED, 1.0);
        for tick in self.level_ticks() {
            let [x, _] = self.place([tick.value, self.y.range[0]]);
            figure.line(vec![[x, bottom], [x, bottom + TICK]], MUTED, 1.0);
            let half = font::width(&tick.label, TEXT) / 2.0 + 2.0;
            let x = x.min(figure.size[0] - half).max(half);
            figure.text(Text::new(&tick.label, [x, bottom + 18.0], Anchor::Middle));
        }
        for tick in upright_ticks(&self.y, area.height) {
            let [_, y] = self.place([self.x.range[0], tick.value]);
            figure.line(vec![[area.left - TICK, y], [area.left, y]], MUTED, 1.0);
            figure.text(Text::new(&tick.label, [area.left - 7.0, y + 4.0], Anchor::End));
        }
        let under = [area.left + area.width / 2.0, bottom + 37.0];
        let label = Text { size: LABEL, ..Text::new(&self.x.label, under, Anchor::Middle) };
        figure.text(label.within(area.width + 60.0));
        upright_label(figure, area, area.left - gutter(&self.y, area.height) + 12.0, &self.y.label);
        title(figure, area, heading);
    }

    pub(super) fn colour_bar(&self, figure: &mut Figure, scale: &Scale, colour: fn(f64) -> Colour) {
        let bar = Rect { left: self.area.right() + 12.0, width: 14.0, ..self.area };
        figure.image(bar, Bitmap::from_fn([2, 256], |_, y| colour(1.0 - y as f64 / 255.0)));
        figure.line(bar.outline(), MUTED, 0.8);
        for tick in upright_ticks(scale, bar.height) {
            let y = bar.bottom() - bar.height * scale.share(tick.value);
            figure.line(vec![[bar.right(), y], [bar.right() + TICK, y]], INK, 0.8);
            figure.text(Text::new(&tick.label, [bar.right() + 7.0, y + 4.0], Anchor::Start));
        }
        upright_label(figure, &bar, bar.right() + gutter(scale, bar.height) - 4.0, &scale.label);
    }

    /// A line through data points, cut where it leaves the top or bottom and at missing points.
    pub(super) fn trace(&self, figure: &mut Figure, points: &[Point], colour: Colour, width: f64) {
        let (top, bottom) = (self.area.top, self.area.bottom());
        let mut runs: Vec<Vec<Point>> = Vec::new();
        for pair in points.windows(2) {
            let (a, b) = (self.place(pair[0]), self.place(pair[1]));
            let finite = a.iter().chain(&b).all(|x| x.is_finite());
            if !finite || a[1].max(b[1]) < top || a[1].min(b[1]) > bottom {
                continue;
            }
            let cut = |end: Point| match end[1].clamp(top, bottom) {
                y if y == end[1] => end,
                y => [a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]), y],
            };
            match runs.last_mut() {
                Some(run) if run.last() == Some(&cut(a)) => run.push(cut(b)),
                _ => runs.push(vec![cut(a), cut(b)]),
            }
        }
        runs.into_iter().for_each(|run| figure.line(run, colour, width));
    }
}
