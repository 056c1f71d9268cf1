//! How sure a fitted spline is of itself, and of a new measurement.

use std::sync::Arc;

use crate::auto::Deferred;
use crate::column::{Column, columns};
use crate::intervals::{Calibration, Intervals};
use crate::linear::{Inverse, Normal, form_at};
use crate::spline::{Axis, Band, Basis, Evaluation, Outside, Spline};
use crate::stats::normal_quantile;
use crate::{Error, Result};

/// The standard errors of a fitted spline, and its prediction intervals. Both grow where there is no
/// data, and both may be worked out only when they are first used.
#[derive(Clone, Debug, PartialEq)]
pub struct Uncertainty {
    /// The noise of one value, and the inverse. A volume has neither.
    pub(super) errors: Option<(Spline, Arc<Inverse>)>,
    intervals: Arc<Deferred>,
    /// If the intervals are those of the logarithms, the spline over the exponential of their fit.
    smearing: Option<f64>,
    /// No measurement lies beyond these.
    bounds: [f64; 2],
}

/// What a model file holds of an [`Uncertainty`].
#[doc(hidden)]
pub struct UncertaintyParts<Numbers, Calibrated> {
    /// At each control point.
    pub noise: Numbers,
    /// Folded.
    pub inverse: Numbers,
    /// The spans between the knots of the normal equations, and their numbers.
    pub normal: Option<(usize, Numbers)>,
    pub calibration: Option<Calibrated>,
    pub smearing: Option<f64>,
    pub bounds: [f64; 2],
}

impl Uncertainty {
    pub(crate) fn new(
        basis: &Basis,
        noise: Vec<f64>,
        inverse: Inverse,
        intervals: Deferred,
        bounds: [f64; 2],
    ) -> Self {
        let errors = Some((Spline::on(basis.clone(), noise), Arc::new(inverse)));
        Self { errors, ..Self::of_volume(intervals, bounds) }
    }

    pub(crate) fn of_volume(intervals: Deferred, bounds: [f64; 2]) -> Self {
        Self { errors: None, intervals: Arc::new(intervals), smearing: None, bounds }
    }

    /// For measurements that never lie beyond these `bounds`.
    pub(crate) fn within(self, bounds: [f64; 2]) -> Self {
        Self { bounds, ..self }
    }

    /// From that of the logarithms to that of a `spline` that is `smearing` times their exponential.
    pub(crate) fn relative_to(mut self, spline: &Spline, smearing: f64, bounds: [f64; 2]) -> Self {
        self.errors
            .iter_mut()
            .flat_map(|own| &mut own.0.planes)
            .zip(&spline.planes)
            .for_each(|(noise, value)| *noise *= value);
        Self { smearing: Some(smearing), bounds, ..self }
    }

    /// The standard error of each value, or of its derivative, at points given as one column for
    /// each axis. There is one number for each point, since the values share their weights.
    ///
    /// It is the noise times √(bᵀ·A⁻¹·b), for the B-splines b at a point and the matrix A of the
    /// penalised normal equations. It takes the effects of covariates as known. A volume has only intervals.
    pub fn standard_error<'a>(
        &self,
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        evaluation: &Evaluation,
    ) -> Result<Vec<f64>> {
        let lacking = || {
            Error::data("a fit over three coordinates has no standard errors; use its intervals")
        };
        let (noise, inverse) = self.errors.as_ref().ok_or_else(lacking)?;
        let orders = evaluation.orders(&noise.basis)?;
        let inverse = inverse.folded();
        evaluation.map_points(noise.axes(), &columns(coordinates), 1, |[outer, inner, _], out| {
            // Unlike `max`, this keeps a variance that is not a number.
            let variance =
                form_at(&noise.basis, inverse, [outer, inner], orders).clamp(0.0, f64::INFINITY);
            out[0] = noise_at(noise, [outer, inner]) * variance.sqrt();
        })
    }

    /// The lower and the upper ends between which a new good measurement lies with the chance `level`,
    /// for the `spline` of the same fit, at points as that takes them. Each is indexed `[point][value]`.
    ///
    /// They are calibrated on errors that the fit made without their points. If the knots, the
    /// smoothing and the target were all given, they come from the noise and the standard error.
    pub fn interval<'a>(
        &self,
        spline: &Spline,
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        level: f64,
        outside: Outside,
    ) -> Result<[Vec<f64>; 2]> {
        if !(level > 0.0 && level < 1.0) {
            let reason = format!("it must be a chance between 0 and 1, such as 0.95, not {level}");
            return Err(Error::option("level", reason));
        }
        let width = spline.values_per_point();
        let intervals = self.intervals.get();
        let basis = self.errors.as_ref().map(|(noise, _)| &noise.basis);
        if basis != spline.volume.is_none().then_some(&spline.basis)
            || intervals.is_some_and(|own| !own.calibration.suits(spline.axes().len(), width))
        {
            return Err(Error::data("the spline is not that of this fit"));
        }
        if intervals.is_none() && basis.is_none() {
            return Err(Error::data(
                "over three coordinates, intervals need the knots, the smoothing or the ratio to be automatic; leave one out",
            ));
        }
        let columns = columns(coordinates);
        let centres =
            spline.evaluate(columns.iter().copied(), &Evaluation::default().outside(outside))?;
        let errors = self.errors.iter().filter(|_| intervals.is_none());
        let errors = errors.map(|(noise, inverse)| (noise, inverse.folded())).next();
        // A clamped value stands for a place further out, and is as unsure as that is far.
        let anywhere = Evaluation::default().outside(Outside::Extend);
        let offsets = anywhere.map_points(
            spline.axes(),
            spline.split(&columns)?[0],
            2 * width,
            |point, out| {
                let out = out.as_chunks_mut().0;
                if let Some(intervals) = intervals {
                    self.calibrated(intervals, spline, point, level, out);
                } else if let Some((noise, inverse)) = errors {
                    let point = [point[0], point[1]];
                    let deviation = noise_at(noise, point)
                        * (1.0 + form_at(&noise.basis, inverse, point, [0, 0])).sqrt();
                    out.fill(
                        [-1.0, 1.0]
                            .map(|side| side * deviation * normal_quantile(0.5 + 0.5 * level)),
                    );
                }
            },
        )?;
        let [least, most] = self.bounds;
        let moved = |centre: f64, offset: f64| match self.smearing.filter(|_| intervals.is_some()) {
            Some(smearing) => centre + centre.abs() * (offset.exp() / smearing - 1.0),
            None => centre + offset,
        };
        let end =
            |side: usize, k: usize| moved(centres[k], offsets[2 * k + side]).clamp(least, most);
        Ok([0, 1].map(|side| (0..centres.len()).map(|k| end(side, k)).collect()))
    }

    /// Fills in the ends of each value's interval about the `spline` at one `point`.
    fn calibrated(
        &self,
        intervals: &Intervals,
        spline: &Spline,
        point: [f64; 3],
        level: f64,
        out: &mut [[f64; 2]],
    ) {
        let axes = spline.volume.as_ref().map_or(&spline.basis.pair[..], |volume| &volume.0);
        let each = |of: &dyn Fn(&Axis, usize) -> f64| {
            [0, 1, 2].map(|k| axes.get(k).map_or(0.0, |axis| of(axis, k)))
        };
        let shares = each(&|axis, k| axis.share_of(point[k]));
        out.iter_mut().zip(intervals.at(shares, level)).for_each(|(out, ends)| *out = ends);
        // No trial went past an end, where the fit may go on as it came.
        let near = each(&|axis, k| axis.nearest(point[k]));
        let mirrored = each(&|axis, k| axis.nearest(2.0 * near[k] - point[k]));
        for (value, ends) in out.iter_mut().enumerate().filter(|_| near != mirrored) {
            let [edge, inner] = [near, mirrored].map(|place| match &spline.volume {
                Some(volume) => {
                    volume.value_at(&spline.planes[value * volume.size()..], place, [0; 3])
                }
                None => spline.value_at([place[0], place[1]], value),
            });
            let change = self.smearing.map_or(edge - inner, |_| (edge / inner).ln());
            ends[usize::from(change > 0.0)] += change;
        }
    }

    #[doc(hidden)]
    pub fn to_parts(&self) -> UncertaintyParts<&[f64], &Calibration> {
        UncertaintyParts {
            noise: self.errors.as_ref().map_or(&[], |(noise, _)| &noise.planes),
            inverse: self.errors.as_ref().map_or(&[], |(_, inverse)| &inverse.folded().entries),
            normal: self
                .errors
                .as_ref()
                .and_then(|(_, inverse)| Some(inverse.normal.as_ref()?.parts())),
            calibration: self.intervals.calibration(),
            smearing: self.smearing,
            bounds: self.bounds,
        }
    }

    #[doc(hidden)]
    pub fn from_parts(
        spline: &Spline,
        parts: UncertaintyParts<Vec<f64>, Calibration>,
    ) -> Result<Self> {
        let UncertaintyParts { noise, inverse: entries, normal, calibration, smearing, bounds } =
            parts;
        let mut inverse = Band::zeros(&spline.basis);
        let sizes = if spline.volume.is_some() {
            (0, 0)
        } else {
            (spline.basis.size(), inverse.entries.len())
        };
        if (noise.len(), entries.len()) != sizes {
            return Err(Error::data("the standard errors do not match the knots"));
        }
        let is_calibrated = calibration.is_some();
        let intervals = Deferred::known(calibration);
        let is_whole = intervals.calibration().map_or(!is_calibrated, |own| {
            own.suits(spline.axes().len(), spline.values_per_point())
        });
        if !is_whole || !bounds.is_sorted() || smearing.is_some_and(|own| own <= 0.0) {
            return Err(Error::data("the parts of the intervals do not match"));
        }
        if spline.volume.is_some() {
            return Ok(Self::of_volume(intervals, bounds));
        }
        inverse.entries = entries;
        let checked = |(stride, numbers)| {
            Normal::from_parts(&spline.basis, stride, numbers)
                .ok_or_else(|| Error::data("the normal equations do not match the knots"))
        };
        let inverse = Inverse::known(inverse, 1.0, normal.map(checked).transpose()?);
        Ok(Self { smearing, ..Self::new(&spline.basis, noise, inverse, intervals, bounds) })
    }
}

fn noise_at(noise: &Spline, point: [f64; 2]) -> f64 {
    noise.value_at([0, 1].map(|k| noise.basis.pair[k].nearest(point[k])), 0)
}

impl Deferred {
    fn calibration(&self) -> Option<&Calibration> {
        self.get().map(|intervals| &intervals.calibration)
    }
}

impl PartialEq for Deferred {
    fn eq(&self, other: &Self) -> bool {
        self.calibration() == other.calibration()
    }
}

impl std::fmt::Debug for Deferred {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Intervals")
    }
}
