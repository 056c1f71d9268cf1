//! How sure a fitted spline is of itself, and of a new measurement.

use std::sync::Arc;

use crate::auto::Deferred;
use crate::column::{Column, columns};
use crate::intervals::Calibration;
use crate::linear::{Inverse, form_at};
use crate::spline::{Band, Basis, Evaluation, Outside, Spline};
use crate::stats::normal_quantile;
use crate::{Error, Result};

/// The standard errors of a fitted spline, and its prediction intervals. Both grow where there is no
/// data, and both may be worked out only when they are first used.
#[derive(Clone, Debug, PartialEq)]
pub struct Uncertainty {
    /// The noise of one value.
    noise: Spline,
    inverse: Arc<Inverse>,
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
        let noise = Spline { basis: basis.clone(), planes: noise };
        Self {
            noise,
            inverse: Arc::new(inverse),
            intervals: Arc::new(intervals),
            smearing: None,
            bounds,
        }
    }

    /// From that of the logarithms to that of a `spline` that is `smearing` times their exponential.
    pub(crate) fn relative_to(mut self, spline: &Spline, smearing: f64, bounds: [f64; 2]) -> Self {
        self.noise.planes.iter_mut().zip(&spline.planes).for_each(|(noise, value)| *noise *= value);
        Self { smearing: Some(smearing), bounds, ..self }
    }

    /// The standard error of each value, or of its derivative, at points given as one column for
    /// each axis. There is one number for each point, since the values share their weights.
    ///
    /// It is the noise times √(bᵀ·A⁻¹·b), for the B-splines b at a point and the matrix A of the
    /// penalised normal equations.
    pub fn standard_error<'a>(
        &self,
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        evaluation: &Evaluation,
    ) -> Result<Vec<f64>> {
        let basis = &self.noise.basis;
        let orders = evaluation.orders(basis)?;
        let inverse = self.inverse.folded();
        evaluation.map_points(basis, &columns(coordinates), 1, |point, out| {
            // Unlike `max`, this keeps a variance that is not a number.
            let variance = form_at(basis, inverse, point, orders).clamp(0.0, f64::INFINITY);
            out[0] = self.noise_at(point) * variance.sqrt();
        })
    }

    /// The lower and the upper ends between which a new good measurement lies with the chance `level`,
    /// for the `spline` of the same fit. Each is indexed `[point][value]`.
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
        let basis = &self.noise.basis;
        let width = spline.values_per_point();
        let intervals = self.intervals.get();
        if spline.basis != *basis || intervals.is_some_and(|own| !own.calibration.suits(width)) {
            return Err(Error::data("the spline is not that of this fit"));
        }
        let coordinates = columns(coordinates);
        let centres = spline
            .evaluate(coordinates.iter().copied(), &Evaluation::default().outside(outside))?;
        let inverse = intervals.is_none().then(|| self.inverse.folded());
        // A clamped value stands for a place further out, and is as unsure as that is far.
        let anywhere = Evaluation::default().outside(Outside::Extend);
        let offsets = anywhere.map_points(basis, &coordinates, 2 * width, |point, out| {
            let out = out.as_chunks_mut().0;
            if let Some(intervals) = intervals {
                let shares = [0, 1].map(|k| basis.pair[k].share_of(point[k]));
                out.iter_mut().zip(intervals.at(shares, level)).for_each(|(out, ends)| *out = ends);
                // No trial went past an end, where the fit may go on as it came.
                let near = [0, 1].map(|k| basis.pair[k].nearest(point[k]));
                let mirrored = [0, 1].map(|k| basis.pair[k].nearest(2.0 * near[k] - point[k]));
                for (value, ends) in out.iter_mut().enumerate().filter(|_| near != mirrored) {
                    let [edge, inner] = [near, mirrored].map(|place| spline.value_at(place, value));
                    let change = self.smearing.map_or(edge - inner, |_| (edge / inner).ln());
                    ends[usize::from(change > 0.0)] += change;
                }
            } else if let Some(inverse) = inverse {
                let deviation =
                    self.noise_at(point) * (1.0 + form_at(basis, inverse, point, [0, 0])).sqrt();
                out.fill(
                    [-1.0, 1.0].map(|side| side * deviation * normal_quantile(0.5 + 0.5 * level)),
                );
            }
        })?;
        let [least, most] = self.bounds;
        let moved = |centre: f64, offset: f64| match self.smearing.filter(|_| intervals.is_some()) {
            Some(smearing) => centre + centre.abs() * (offset.exp() / smearing - 1.0),
            None => centre + offset,
        };
        let end =
            |side: usize, k: usize| moved(centres[k], offsets[2 * k + side]).clamp(least, most);
        Ok([0, 1].map(|side| (0..centres.len()).map(|k| end(side, k)).collect()))
    }

    fn noise_at(&self, point: [f64; 2]) -> f64 {
        self.noise.value_at([0, 1].map(|k| self.noise.basis.pair[k].nearest(point[k])), 0)
    }

    #[doc(hidden)]
    pub fn to_parts(&self) -> UncertaintyParts<&[f64], &Calibration> {
        UncertaintyParts {
            noise: &self.noise.planes,
            inverse: &self.inverse.folded().entries,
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
        let UncertaintyParts { noise, inverse: entries, calibration, smearing, bounds } = parts;
        let mut inverse = Band::zeros(&spline.basis);
        if (noise.len(), entries.len()) != (spline.basis.size(), inverse.entries.len()) {
            return Err(Error::data("the standard errors do not match the knots"));
        }
        let is_calibrated = calibration.is_some();
        let intervals = Deferred::known(calibration);
        let is_whole = intervals
            .calibration()
            .map_or(!is_calibrated, |own| own.suits(spline.values_per_point()));
        if !is_whole || !bounds.is_sorted() || smearing.is_some_and(|own| own <= 0.0) {
            return Err(Error::data("the parts of the intervals do not match"));
        }
        inverse.entries = entries;
        Ok(Self {
            smearing,
            ..Self::new(&spline.basis, noise, Inverse::known(inverse, 1.0), intervals, bounds)
        })
    }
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
