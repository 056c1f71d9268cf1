//! The peaks of a series that has lost its baseline. `docs/baselines.md` has the method.

mod profile;
mod summits;

use self::profile::Profile;

/// Overlapping peaks are fitted in turn, each to what the others leave, this many times.
const ROUNDS: usize = 6;
/// A peak is fitted over this many of its widths on each side.
const REACH: f64 = 5.0;
/// A point has half its weight where the other peaks reach this share of the height.
const CROWDED: f64 = 0.2;

/// One peak, in the units of the series.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// Where it is highest.
    pub position: f64,
    /// Its height there, which is negative for a dip.
    pub height: f64,
    /// Its full width at half of that.
    pub width: f64,
    /// Its integral over the series, with its tails.
    pub area: f64,
}

/// The peaks of `corrected` values at positions `x` in any order, from the first to the last.
/// They stand on 0, on the side of their `sign`.
pub fn peaks(x: &[f64], corrected: &[f64], sign: f64) -> Vec<Peak> {
    let pairs = x.iter().zip(corrected).filter(|(x, y)| x.is_finite() && y.is_finite());
    let mut pairs = Vec::from_iter(pairs.map(|(&x, &y)| (x, sign * y)));
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (x, y): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();
    let summits = summits::find(&x, &y);
    let mut left = y.clone();
    let mut profiles = Vec::from_iter(summits.iter().map(Profile::start));
    profiles.iter().for_each(|profile| profile.add_to(-1.0, &x, &mut left));
    let mut order = Vec::from_iter(0..summits.len());
    order.sort_by(|&a, &b| summits[b].height.total_cmp(&summits[a].height));
    for &k in order.iter().cycle().take(ROUNDS * order.len()) {
        let near = profiles[k].within(REACH, &x);
        profiles[k].add_to(1.0, &x, &mut left);
        // Where other peaks are tall, so are their errors.
        let weight =
            |j: usize| 1.0 / (1.0 + ((y[j] - left[j]) / (CROWDED * summits[k].height)).powi(2));
        let points = Vec::from_iter(near.map(|j| [x[j], left[j], weight(j)]));
        profiles[k] = profiles[k].refitted(&summits[k], &points);
        profiles[k].add_to(-1.0, &x, &mut left);
    }
    let measure = |profile: &Profile| {
        // What the profile misses of the peak's core belongs to its area too.
        let core = profile.within(1.5, &x);
        let missed = trapezoid(&x[core.clone()], |k| {
            left[core.start + k] - profile.floor(x[core.start + k])
        });
        let area = profile.area([x[0], x[x.len() - 1]]) + missed;
        Peak {
            position: profile.position(),
            height: sign * profile.height(),
            width: profile.width(),
            area: sign * area,
        }
    };
    let is_clear =
        |(profile, summit): &(&Profile, &summits::Summit)| profile.height() > 0.5 * summit.least;
    profiles.iter().zip(&summits).filter(is_clear).map(|(profile, _)| measure(profile)).collect()
}

fn trapezoid(x: &[f64], y: impl Fn(usize) -> f64) -> f64 {
    (1..x.len()).map(|k| 0.5 * (x[k] - x[k - 1]) * (y(k) + y(k - 1))).sum()
}
