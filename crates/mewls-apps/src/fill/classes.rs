//! Signs that a grid holds classes, which have no values between them.

use std::collections::BTreeSet;

const MOST_CLASSES: usize = 64;
/// The least share of neighbours that are equal.
const PATCHY: f64 = 0.7;
/// Measurements in coarse steps seldom pass over a level from one cell to the next.
const SKIPPING: f64 = 0.2;

/// A warning if the `values`, in rows of this `width`, are patches of a few whole numbers in no order.
pub fn doubt_of_classes(width: usize, values: &[f64]) -> Option<String> {
    let mut levels = BTreeSet::new();
    for value in values.iter().filter(|own| own.is_finite()) {
        levels.insert(*value as i64);
        if value.fract() != 0.0 || levels.len() > MOST_CLASSES {
            return None;
        }
    }
    let pairs = values.iter().zip(values.get(width..)?).filter(|(a, b)| (*a + *b).is_finite());
    let borders = pairs.clone().filter(|(a, b)| a != b);
    let skips = |(a, b): &(&f64, &f64)| {
        levels.len() == 2 || levels.range(a.min(**b) as i64..a.max(**b) as i64).count() > 1
    };
    let [all, unequal, skipping] =
        [pairs.count(), borders.clone().count(), borders.filter(skips).count()]
            .map(|own| own as f64);
    (unequal < (1.0 - PATCHY) * all && skipping > SKIPPING * unequal).then(|| {
        format!("the grid is patches of {} whole numbers; if they are classes, the new cells lie between them and mean nothing", levels.len())
    })
}
