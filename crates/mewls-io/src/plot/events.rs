//! Events in a figure: a band over each one of a curve, and a tint under each one of a surface.

use super::bitmap::Bitmap;
use super::colour::{Colour, KEPT, OUTLIER, translucent};
use super::figure::{DENSITY, Figure, Key, Marker};
use super::panel::Panel;
use super::scatter;
use super::scene::{Scene, grouped};

const BAND_OPACITY: f64 = 0.2;
/// The largest radius of the marks on a kept event, which must leave its surface to be seen.
const WIDEST_TINT: f64 = 1.8;

fn colour(is_kept: bool) -> Colour {
    if is_kept { KEPT } else { OUTLIER }
}

/// The legend's entries for the bands.
pub(super) fn band_keys(scene: &Scene) -> impl Iterator<Item = (Key, String)> {
    [(false, "rejected"), (true, "kept")].into_iter().filter_map(|(is_kept, word)| {
        let count = scene.fit.report.events.iter().filter(|event| event.kept == is_kept).count();
        let key = Key::Patch(translucent(colour(is_kept), BAND_OPACITY));
        (count > 0).then(|| (key, format!("{word} events ({})", grouped(count))))
    })
}

/// One image holds them all, so that thousands neither darken each other nor swell the file.
pub(super) fn bands(figure: &mut Figure, scene: &Scene, panel: &Panel) {
    let mut events: Vec<_> = scene.fit.report.events.iter().collect();
    if events.is_empty() {
        return;
    }
    events.sort_by_key(|event| !event.kept);
    let [width, _] = panel.area.pixels(DENSITY);
    let mut columns = vec![[0; 4]; width];
    for event in events {
        let [start, end] = event.extent[0].map(|x| panel.x.share(x) * width as f64);
        let [start, end] = [start - 1.5, end + 2.5].map(|pixel| (pixel as usize).min(width));
        columns[start..end].fill(translucent(colour(event.kept), BAND_OPACITY));
    }
    figure.image(panel.area, Bitmap::from_fn([width, 2], |x, _| columns[x]));
}

/// The legend's entry for the tint.
pub(super) fn tint_key(scene: &Scene) -> Option<(Key, String)> {
    let count = scene.fit.report.events.iter().filter(|event| event.kept).count();
    (count > 0).then(|| {
        (Key::Marker(Marker::disc(KEPT, 1.0)), format!("kept events ({})", grouped(count)))
    })
}

/// Marks the points of the kept events. Those of the others are outliers.
pub(super) fn tint(figure: &mut Figure, scene: &Scene, panel: &Panel) {
    let fit = scene.fit;
    let is_kept = |&point: &usize| {
        let event = fit.event_ids.get(point).and_then(|&id| (id as usize).checked_sub(1));
        event.is_some_and(|event| fit.report.events[event].kept)
    };
    let points = scene.good().filter(is_kept).map(|point| panel.place(scene.position(point)));
    let radius = (0.7 * scatter::radius(fit.report.points)).min(WIDEST_TINT);
    scatter::plain(figure, &panel.area, points, Marker::disc(translucent(KEPT, 0.8), radius));
}
