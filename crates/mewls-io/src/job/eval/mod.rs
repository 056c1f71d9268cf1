//! Saved models at given points or on a grid: as a table, a raster, a cube or contours.

mod covariates;
mod means;
mod models;
mod numbers;
mod places;
mod writing;

use std::path::PathBuf;

use mewls::Outside;
use mewls_apps::Polygons;

pub use self::covariates::Source;
pub use self::models::Models;
use self::numbers::Numbers;
pub use self::places::{Places, Spacing};
pub use self::writing::Output;
use super::{Audience, Failure, Result};

/// What is wanted at each place.
#[derive(Clone, Default)]
pub struct Wanted {
    /// The order along each axis.
    pub derivative: Option<Vec<usize>>,
    /// The seconds of the unit of time in which a rate is given.
    pub per: Option<f64>,
    pub per_metre: bool,
    pub standard_error: bool,
    /// The level of the intervals.
    pub interval: Option<f64>,
    /// The default is an error, unless places beyond a domain are to be expected.
    pub outside: Option<Outside>,
    pub max_distance: Option<f64>,
    /// Those that do not come with the places, by their names.
    pub covariates: Vec<(String, Source<PathBuf>)>,
    /// The mean over each cell of a grid.
    pub mean: bool,
    /// From [`Models::polygons`]. Other places get NaN.
    pub inside: Option<Polygons>,
}

/// Gives the numbers of all models side by side.
pub struct Evaluator<'a> {
    models: &'a Models,
    each: Vec<Numbers<'a>>,
    inside: Option<&'a Polygons>,
}

impl<'a> Evaluator<'a> {
    pub fn new(models: &'a Models, wanted: &'a Wanted, audience: &dyn Audience) -> Result<Self> {
        let known = Vec::from_iter(
            models.all.iter().flat_map(|model| model.covariates()).map(String::as_str),
        );
        if let Some((name, _)) = wanted
            .covariates
            .iter()
            .find(|own| !known.iter().any(|name| name.eq_ignore_ascii_case(&own.0)))
        {
            let has = if known.is_empty() { "none; leave it out".into() } else { known.join(", ") };
            return Err(Failure::usage(format!("--covariates {name}: the model has {has}")));
        }
        let each = models.all.iter().map(|model| Numbers::new(model, models, wanted, audience));
        Ok(Self { models, each: each.collect::<Result<_>>()?, inside: wanted.inside.as_ref() })
    }

    /// The numbers of each place.
    pub fn width(&self) -> usize {
        self.each.iter().map(Numbers::width).sum()
    }

    /// Their names. Those that several models share get each one's label.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (numbers, label) in self.each.iter().zip(&self.models.labels) {
            let values = numbers.model.values();
            let is_shared =
                self.each.iter().filter(|other| other.model.values().contains(&values[0])).count()
                    > 1;
            let own = |name: &String| match (is_shared, values.len()) {
                (false, _) => name.clone(),
                (true, 1) => label.clone(),
                (true, _) => format!("{label}_{name}"),
            };
            names.extend(
                numbers.names(&Vec::from_iter(values.iter().map(own)), self.each.len() > 1),
            );
        }
        names
    }

    /// Indexed `[place][name]`.
    pub fn at(&self, places: &Places) -> Result<Vec<f64>> {
        let each = self.each.iter().map(|numbers| numbers.at(places)).collect::<Result<_>>()?;
        let mut numbers = side_by_side(each, places.count());
        if let Some(polygons) = self.inside {
            let mut line = (f64::NAN, Vec::new());
            for (index, row) in numbers.chunks_mut(self.width()).enumerate() {
                let [first, second] = self.models.across().map(|axis| places.point(index)[axis]);
                if first != line.0 {
                    line = (first, polygons.chords(first));
                }
                if !line.1.iter().any(|[start, end]| (start..=end).contains(&&second)) {
                    row.fill(f64::NAN);
                }
            }
        }
        Ok(numbers)
    }
}

/// Tables of `count` rows as one.
fn side_by_side(mut parts: Vec<Vec<f64>>, count: usize) -> Vec<f64> {
    if parts.len() == 1 {
        return parts.swap_remove(0);
    }
    let row = |index: usize| {
        parts.iter().flat_map(move |part| {
            let width = part.len() / count;
            &part[index * width..][..width]
        })
    };
    (0..count).flat_map(row).copied().collect()
}
