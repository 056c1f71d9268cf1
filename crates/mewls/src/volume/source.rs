//! The sums over points with three coordinates, and each one's result.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::census::{Census, Draw, Row};
use super::design::Design;
use super::gram::Gram;
use crate::data::{Marks, Sums, Tally, Want, Weighting};
use crate::spline::Volume;
use crate::vector::add_scaled;
use crate::{Data, Result};

/// Points whose B-splines are held at once.
const BATCH: usize = 1024;
/// A pass has up to this many parts with sums of their own, whatever the number of threads.
const MOST_PARTS: usize = 8;

/// Points over three axes, wherever they are.
pub(crate) trait VolumeSource {
    /// Rows of coordinates, values and a prior weight.
    fn draw(&mut self, draw: &Draw) -> Result<Vec<f64>>;

    fn sums(&mut self, volume: &Volume, weighting: &Weighting, want: Want) -> Result<Sums<Gram>>;
}

/// The points in memory, in the order of their cells.
#[derive(Default)]
pub(crate) struct Sorted {
    volume: Option<Volume>,
    /// Coordinates, values and a prior weight over the mean one.
    rows: Vec<f64>,
}

impl VolumeSource for (&Data<'_>, &Census, &mut Sorted) {
    fn draw(&mut self, draw: &Draw) -> Result<Vec<f64>> {
        Ok(self.1.drawn(self.0, draw))
    }

    fn sums(&mut self, volume: &Volume, weighting: &Weighting, want: Want) -> Result<Sums<Gram>> {
        let (data, census, sorted) = self;
        if sorted.volume.as_ref() != Some(volume) {
            **sorted = Sorted::new(data, census, volume);
        }
        let length = data.values.len() + 4;
        let count = sorted.rows.len() / length;
        let parts =
            (count / (32 * BATCH + 16 * volume.size())).clamp(1, MOST_PARTS).next_power_of_two();
        let pass = Pass::new(volume, weighting);
        let parts = sorted.rows.par_chunks(length * count.div_ceil(parts).max(1));
        let each: Vec<_> = parts.map(|rows| pass.sums(rows, want)).collect();
        Ok(each.into_iter().reduce(Sums::joined).unwrap_or_else(|| pass.sums(&[], want)))
    }
}

impl Sorted {
    fn new(data: &Data, census: &Census, volume: &Volume) -> Self {
        let mut order =
            Row::each(data, &census.limits, |row| Some((volume.cell_at(row.place), row.index)));
        order.par_sort_unstable();
        let length = data.values.len() + 4;
        let mut rows = vec![0.0; length * order.len()];
        rows.par_chunks_mut(length).zip(order).with_min_len(BATCH).for_each(|(row, (_, index))| {
            row[..3].copy_from_slice(&data.place(index));
            row[3..]
                .iter_mut()
                .zip(&data.values)
                .for_each(|(own, column)| *own = column.get(index));
            row[length - 1] = data.prior(index) / census.survey.mean_prior();
        });
        Self { volume: Some(volume.clone()), rows }
    }
}

impl Sums<Gram> {
    /// With those of other points.
    pub(crate) fn joined(mut self, mut other: Self) -> Self {
        self.total += other.total;
        self.cells.append(&mut other.cells);
        add_scaled(&mut self.gradient, 1.0, &other.gradient);
        self.matrix.iter_mut().zip(other.matrix).for_each(|(own, other)| own.merge(other));
        self
    }
}

struct Pass<'a> {
    volume: &'a Volume,
    weighting: &'a Weighting,
    /// One plane for each value.
    unfolded: Vec<Vec<f64>>,
}

impl<'a> Pass<'a> {
    fn new(volume: &'a Volume, weighting: &'a Weighting) -> Self {
        let planes = weighting.planes.chunks(volume.size());
        Self {
            volume,
            weighting,
            unfolded: planes.map(|plane| volume.unfolded(plane.to_vec())).collect(),
        }
    }

    /// A point's cell, its squared residual e and its cost, from its `residuals`.
    #[inline(always)]
    fn judge(&self, spans: [u32; 3], residuals: impl Iterator<Item = f64>) -> (usize, [f64; 2]) {
        let mut error = 0.0;
        let mut lean = 0.0;
        for (value, residual) in residuals.enumerate() {
            error += self.weighting.balance_of(value) * residual * residual;
            lean += residual;
        }
        let cell = self.volume.cell(spans.map(|span| span as usize));
        (cell, [error, error * self.weighting.factor(cell, lean)])
    }

    /// Each batch of the `rows` stands for a cell in the tallies.
    fn sums(&self, rows: &[f64], want: Want) -> Sums<Gram> {
        let length = self.unfolded.len() + 4;
        let wanted = self.unfolded.len() * usize::from(want >= Want::Gradient);
        let mut gradients = vec![self.volume.unfolded_zeros(); wanted];
        let mut matrix =
            (want == Want::Matrix).then(|| Gram::zeros(self.volume, rows.len() / length));
        let mut cells = Vec::new();
        let mut total = Tally::default();
        for batch in rows.chunks(BATCH * length) {
            let rows = || batch.chunks_exact(length);
            let design = Design::new(self.volume, rows().map(|row| [row[0], row[1], row[2]]));
            let mut residuals =
                Vec::from_iter(self.unfolded.iter().map(|plane| design.times(plane)));
            let mut weights = Vec::with_capacity(BATCH);
            let mut tally = Tally::default();
            for (point, row) in rows().enumerate() {
                residuals
                    .iter_mut()
                    .zip(&row[3..])
                    .for_each(|(own, value)| own[point] = value - own[point]);
                let (_, [error, cost]) =
                    self.judge(design.spans[point], residuals.iter().map(|own| own[point]));
                let weight = row[length - 1] * (-self.weighting.mu * cost).exp();
                tally += Tally {
                    weight,
                    error: weight * error,
                    cost: weight * cost,
                    cost_error: weight * cost * error,
                };
                residuals.iter_mut().for_each(|own| own[point] *= weight);
                weights.push(weight);
            }
            gradients
                .iter_mut()
                .zip(&residuals)
                .for_each(|(sums, own)| design.add_transposed(sums, own));
            if let Some(matrix) = &mut matrix {
                matrix.add(design, weights);
            }
            cells.push(tally);
            total += tally;
        }
        let gradient = gradients.into_iter().flat_map(|plane| self.volume.folded(plane)).collect();
        Sums { total, cells, gradient, matrix }
    }
}

/// Everything that decides a point's result.
#[derive(Deserialize, Serialize)]
pub(crate) struct VolumeVerdict {
    pub(crate) volume: Volume,
    pub(crate) weighting: Weighting,
    /// Turns q·exp(−μ·cost) into weights that sum to 1.
    pub(crate) normaliser: f64,
    /// For each cell, the squared residual beyond which a point is an outlier.
    pub(crate) limits: Vec<f64>,
}

impl VolumeVerdict {
    pub(crate) fn mark(&self, data: &Data) -> Marks {
        let width = data.values.len();
        let mut marks = Marks {
            fitted: vec![f64::NAN; width * data.len()],
            residuals: vec![f64::NAN; width * data.len()],
            weights: vec![0.0; data.len()],
            outliers: vec![false; data.len()],
        };
        let pass = Pass::new(&self.volume, &self.weighting);
        let values = marks
            .fitted
            .par_chunks_mut(width * BATCH)
            .zip(marks.residuals.par_chunks_mut(width * BATCH));
        let verdicts =
            marks.weights.par_chunks_mut(BATCH).zip(marks.outliers.par_chunks_mut(BATCH));
        values.zip(verdicts).enumerate().for_each(
            |(batch, ((fitted, residuals), (weights, outliers)))| {
                let places = (0..weights.len()).map(|k| (k, data.place(batch * BATCH + k)));
                let inside = Vec::from_iter(
                    places.filter(|(_, place)| (0..3).all(|k| self.volume.0[k].contains(place[k]))),
                );
                let design = Design::new(&self.volume, inside.iter().map(|own| own.1));
                for (value, plane) in pass.unfolded.iter().enumerate() {
                    for (&(k, _), own) in inside.iter().zip(design.times(plane)) {
                        let residual = data.values[value].get(batch * BATCH + k) - own;
                        fitted[k * width + value] = own;
                        residuals[k * width + value] =
                            if residual.is_finite() { residual } else { f64::NAN };
                    }
                }
                for (&(k, _), &spans) in inside.iter().zip(&design.spans) {
                    let prior = data.prior(batch * BATCH + k);
                    if prior > 0.0 {
                        let (cell, [error, cost]) =
                            pass.judge(spans, residuals[k * width..][..width].iter().copied());
                        weights[k] = self.normaliser * prior * (-self.weighting.mu * cost).exp();
                        outliers[k] = error > self.limits[cell];
                    }
                }
            },
        );
        marks
    }
}
