//! A fit of each part of an input, with its geography, its model and its warnings.

mod events;
mod files;
mod many;
mod marks;
mod repair;
mod summary;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mewls::{Data, Fit, Options, Warning};
use mewls_apps::Shape;

pub use self::files::Files;
pub use self::marks::Marks;
use super::input::{Names, Observations};
use super::wording::rounded;
use super::{Audience, Failure, Part, Parts, Result};
use crate::crs::{Crs, Reference};
use crate::fills::Fills;
use crate::model::{Coordinate, Footprint, Model, error_text, warning_text};
use crate::plot::Places;
use crate::{Array, geographic};

/// How to fit.
#[derive(Clone, Default)]
pub struct Fitting {
    pub options: Options,
    /// For a surface in space.
    pub shape: Option<Shape>,
    pub crs: Option<Crs>,
    pub fills: Fills,
}

/// The fit of each part, and what they were fitted to.
pub struct Fits {
    pub input: Observations,
    pub parts: Parts,
    pub all: Vec<Result<Fit>>,
    /// For a surface in space, each point's u and v.
    pub parameters: Option<[Array; 2]>,
    /// Which values were taken for missing ones.
    pub set_aside: Vec<String>,
    /// Those of the models.
    names: Names,
    fitting: Fitting,
}

/// The coordinates of a surface in space.
pub fn parameter_axes() -> Vec<Coordinate> {
    ["u", "v"].map(|name| Coordinate::new(name, false)).into()
}

impl Fits {
    /// It fails only if every part does.
    pub fn new(
        mut input: Observations,
        parts: Parts,
        fitting: Fitting,
        audience: &dyn Audience,
    ) -> Result<Self> {
        if fitting.shape.is_none() {
            input.locate(fitting.crs.as_ref(), Some(&fitting.options), audience);
        }
        let set_aside = input.set_aside(&fitting.fills, audience);
        let names = Names { coordinates: parts.axes.clone(), ..input.names().clone() };
        let mut fits =
            Self { input, parts, all: Vec::new(), parameters: None, set_aside, names, fitting };
        let is_warned = AtomicBool::new(false);
        let show = |progress: &mewls::Progress| {
            if let Some(warning) = progress.warning().filter(|_| !is_warned.swap(true, Relaxed)) {
                audience.warn(&warning.to_string(), flags(&warning));
            }
            let detail =
                || format!("iteration {}, mse {}", progress.iterations, rounded(progress.mse, 3));
            audience.progress(progress.fraction, &detail)
        };
        match (&fits.input, fits.fitting.shape) {
            (Observations::Points(points), Some(shape)) => {
                let found = mewls_apps::fit_shape(
                    points.positions(),
                    points.priors(),
                    shape,
                    &fits.fitting.options,
                    show,
                )?;
                let axes = std::mem::replace(&mut fits.names.coordinates, parameter_axes());
                fits.names.values.splice(..0, axes.into_iter().map(|axis| axis.name));
                fits.parts.list[0].values = 0..3;
                fits.parameters = Some(found.parameters.map(Array::from));
                fits.all = vec![Ok(found.fit)];
            }
            _ if fits.parts.is_split => fits.all = fits.each(&fits.parts, audience)?,
            (input, _) => {
                let heights = input.heights().filter(|_| input.covariates().is_empty());
                let fit = fits.solve(&input.data()?, input.places(), heights, audience, show)?;
                fits.all = vec![Ok(fit)];
            }
        }
        Ok(fits)
    }

    fn each(&self, parts: &Parts, audience: &dyn Audience) -> Result<Vec<Result<Fit>>> {
        let input = &self.input;
        super::parts::each(parts.list.len(), audience, |k, share| {
            let part = &parts.list[k];
            let own = |all: &[f64]| Array::from_iter(parts.points(part).map(|point| all[point]));
            let column =
                |value| parts.points(part).map(|point| input.observed(point, value)).collect();
            let coordinates = parts.coordinates(part, input);
            let values: Vec<Array> = part.values.clone().map(column).collect();
            let covariates = Vec::from_iter(input.covariates().iter().map(|all| own(all)));
            let priors = input.priors().map(own);
            let mut data = Data::scattered(&coordinates, &values)?.with_covariates(&covariates)?;
            if let Some(priors) = &priors {
                data = data.with_weights(priors)?;
            }
            let heights = (values.len() == 1 && covariates.is_empty()).then(|| &values[0][..]);
            self.solve(&data, Places::Scattered(&coordinates), heights, audience, |_| {
                audience.reach(share)
            })
        })
    }

    /// The fit of some `data` at these `places`, on the globe if they lie on one. `heights` are its only values.
    fn solve(
        &self,
        data: &Data,
        places: Places,
        heights: Option<&[f64]>,
        audience: &dyn Audience,
        show: impl FnMut(&mewls::Progress) -> std::ops::ControlFlow<()>,
    ) -> Result<Fit> {
        let axes = &self.parts.axes;
        let columns = places.columns();
        let mut options = self.fitting.options.clone();
        let angles = geographic::axes(axes, self.input.reference().crs.as_ref());
        options.stretch = angles
            .filter(|_| axes.len() == 2)
            .and_then(|[_, north]| geographic::stretch(north, columns[north]));
        if geographic::close_globe(&mut options, angles, &columns) && !self.parts.is_split {
            audience.note(
                "the longitudes go round the globe, so the fit has no seam; --domain keeps it open",
            );
        }
        // A grid's domain runs from its first cell to its last, whether or not those have values.
        if options.domain.is_empty() && self.input.is_gridded() && !self.parts.is_split {
            let ends = Vec::from_iter(
                columns.iter().map(|column| crate::array::ends(column.iter().copied())),
            );
            options.domain = Some(ends)
                .filter(|all| all.iter().all(|[start, end]| start < end))
                .unwrap_or_default();
        }
        let mut fit = mewls::fit_with_progress(data, &options, show)
            .map_err(|error| explained(error, axes))?;
        // Degrees and heights have no common unit, so they make no shape in space.
        if let (Places::Scattered([x, y]), Some(z), None) = (places, heights, angles) {
            let overhang = mewls_apps::overhang([x, y, z], &fit);
            fit.report.warnings.extend(overhang);
        }
        Ok(fit)
    }

    /// The parts that did not fail, with their fits.
    pub fn done(&self) -> impl Iterator<Item = (&Part, &Fit)> {
        self.parts.done(&self.all)
    }

    fn first(&self) -> (&Part, &Fit) {
        self.done().next().expect("not all fits have failed")
    }

    fn names(&self, part: &Part) -> Names {
        Names { values: self.names.values[part.values.clone()].to_vec(), ..self.names.clone() }
    }

    /// Does some `work` with the coordinates of a part's points.
    fn at_places<T>(&self, part: &Part, work: impl FnOnce(Places) -> T) -> T {
        match &self.parameters {
            Some(parameters) => work(Places::Scattered(parameters)),
            None if self.parts.is_split => {
                work(Places::Scattered(&self.parts.coordinates(part, &self.input)))
            }
            None => work(self.input.places()),
        }
    }

    /// That of a `part` and its `fit`, without its [footprint](Self::footprint).
    pub fn model(&self, part: &Part, fit: &Fit) -> Result<Model> {
        let Names { coordinates, values, covariates, .. } = self.names(part);
        let mut model = Model::of(fit, coordinates, values)?.with_covariates(&covariates);
        let is_map = self.parts.axes.len() == self.input.names().coordinates.len()
            && self.fitting.shape.is_none();
        model.reference =
            if is_map { self.input.reference().clone() } else { Reference::default() };
        model.is_trimmed = self.fitting.shape.is_some_and(|shape| shape != Shape::Closed);
        model.uncertainty = self.fitting.shape.is_none().then(|| fit.uncertainty.clone());
        Ok(model)
    }

    /// Where the good points of a `part` and its `fit` lie.
    pub fn footprint(&self, part: &Part, fit: &Fit) -> Footprint {
        self.at_places(part, |places| Footprint::of(&fit.spline, places.good(fit)))
    }

    /// Those of a `fit`, for programs. Those about the whole input go with a fit of all of it.
    pub fn warnings(&self, fit: &Fit) -> Vec<String> {
        let own = fit
            .report
            .warnings
            .iter()
            .map(|warning| warning_text(warning, &self.names.coordinates));
        own.chain(self.set_aside.iter().filter(|_| !self.parts.is_split).cloned()).collect()
    }

    /// The same for people, without the one that did not wait.
    fn advice(&self, fit: &Fit) -> Vec<String> {
        let is_new = |warning: &&Warning| {
            self.parts.is_split || !matches!(warning, Warning::GridTooFine { .. })
        };
        let with_flags = |warning| warning_text(warning, &self.names.coordinates) + flags(warning);
        fit.report.warnings.iter().filter(is_new).map(with_flags).collect()
    }
}

fn explained(error: mewls::Error, axes: &[Coordinate]) -> Failure {
    match error {
        mewls::Error::Underdetermined { .. } => {
            Failure::other(error_text(&error, axes)).and(" (--control, --smoothing)")
        }
        mewls::Error::TooLarge { .. } | mewls::Error::OutOfMemory { .. } => {
            Failure::from(error).and(" (--control, --spacing)")
        }
        other => other.into(),
    }
}

fn flags(warning: &Warning) -> &'static str {
    match warning {
        Warning::NotConverged(mewls::Termination::TargetUnreachable) => " (--ratio, --mse)",
        Warning::NotConverged(_) => " (--max-iterations, --ratio, --smoothing)",
        Warning::OutsideDomain(_)
        | Warning::Strays { .. }
        | Warning::Crowded { .. }
        | Warning::ShortPeriod { .. } => " (--domain)",
        Warning::Unsupported(_) => " (--smoothing, --ratio, --control)",
        Warning::GridTooCoarse | Warning::GridTooFine { .. } => " (--control, --spacing)",
        Warning::AlongLine => " (--coords, eval --max-distance)",
        Warning::Directions => " (--angles)",
        Warning::Skewed(_) => " (--ratio 1)",
        Warning::MostRejected(_) => " (--plot, --side)",
        Warning::Constrained(_) => " (--bounds, --monotone)",
        Warning::Unsuited(_) | Warning::Bare(_) | Warning::Torn(_) | Warning::NoHeightField(_) => {
            " (--shape)"
        }
        _ => "",
    }
}
