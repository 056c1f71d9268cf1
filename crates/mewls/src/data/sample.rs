//! A share of the points, on which the first stages of a large fit are rehearsed.
//!
//! A point's place in the domain decides whether it is taken, so neither the order, the units nor
//! the partitions of the data change the sample.

use rayon::prelude::*;

use super::batch::{Batch, pieces};
use super::{
    Arranged, Data, Hearing, Levels, Limits, Rulings, Scattered, Source, Sums, Survey, Want,
    Weighting,
};
use crate::spline::Basis;
use crate::{Column, Result};

pub(crate) struct Sample {
    /// Each point's coordinates, values and prior weight.
    rows: Vec<f64>,
    dimensions: usize,
    width: usize,
    survey: Survey,
    arranged: Arranged,
}

impl Sample {
    pub(crate) fn of(data: &Data, limits: Limits, survey: &Survey, share: f64) -> Self {
        const CHUNK: usize = 1 << 16;
        const STEPS: f64 = 16_777_213.0;
        let (dimensions, limit) = (data.coordinates.len(), (share * f64::from(u32::MAX)) as u32);
        let scales =
            survey.bounds.map(|[low, high]| if high > low { STEPS / (high - low) } else { 0.0 });
        let arch = pulp::Arch::new();
        let rows_of = |chunk: usize| {
            arch.dispatch(
                #[inline(always)]
                || {
                    let (mut rows, mut batch) = (Vec::new(), Batch::new(data));
                    for indices in pieces(chunk * CHUNK..data.len().min((chunk + 1) * CHUNK)) {
                        batch.load(data, limits, indices);
                        let mut is_taken = [false; super::batch::BATCH];
                        for k in 0..is_taken.len() {
                            // Adding 2⁵² leaves a rounded whole number in the low bits.
                            let step = |axis: usize| {
                                ((batch.coordinates[axis][k] - survey.bounds[axis][0])
                                    * scales[axis]
                                    + 0.317
                                    + 4_503_599_627_370_496.0)
                                    .to_bits() as u32
                            };
                            is_taken[k] =
                                batch.takes_part(k) & (mixed(mixed(step(0)) ^ step(1)) < limit);
                        }
                        // Listing them without a branch is faster than guessing at each.
                        let (mut taken, mut count) = ([0_u8; super::batch::BATCH], 0);
                        for k in 0..batch.len() {
                            taken[count] = k as u8;
                            count += usize::from(is_taken[k]);
                        }
                        for k in taken[..count].iter().map(|&k| usize::from(k)) {
                            rows.extend(
                                batch.coordinates[2 - dimensions..]
                                    .iter()
                                    .chain(&batch.values)
                                    .map(|column| column[k]),
                            );
                            rows.push(batch.priors[k]);
                        }
                    }
                    rows
                },
            )
        };

        let chunks = (0..data.len().div_ceil(CHUNK)).into_par_iter();
        let rows = chunks.map(rows_of).collect::<Vec<_>>().concat();
        Self {
            rows,
            dimensions,
            width: dimensions + data.values.len() + 1,
            survey: *survey,
            arranged: Arranged::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len() / self.width
    }

    /// Does `work` on the sample as a source.
    pub(crate) fn with<T>(&mut self, work: impl FnOnce(&mut Scattered) -> Result<T>) -> Result<T> {
        let mut columns = Column::interleaved(&self.rows, self.width);
        let priors = columns.pop();
        let values = columns.split_off(self.dimensions);
        let data = Data { coordinates: columns, grid_steps: None, values, priors };
        let mut source = Scattered::new(&data, Limits::NONE, &self.survey, pulp::Arch::new());
        source.arranged = std::mem::take(&mut self.arranged);
        let result = work(&mut source);
        self.arranged = source.arranged;
        result
    }
}

#[inline(always)]
fn mixed(bits: u32) -> u32 {
    let bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    (bits ^ bits >> 13).wrapping_mul(0x297a_2d39)
}

/// Points in memory, or a sample of them.
pub(crate) struct Local<'a> {
    data: &'a Data<'a>,
    limits: Limits,
    survey: Survey,
    whole: Box<dyn Source + 'a>,
    sample: Option<Sample>,
}

impl<'a> Local<'a> {
    pub(crate) fn new(data: &'a Data, limits: Limits, survey: &Survey) -> Self {
        Self {
            data,
            limits,
            survey: *survey,
            whole: super::source(data, limits, survey),
            sample: None,
        }
    }

    fn with<T>(&mut self, work: impl FnOnce(&mut dyn Source) -> Result<T>) -> Result<T> {
        match &mut self.sample {
            Some(sample) => sample.with(|source| work(source)),
            None => work(&mut *self.whole),
        }
    }
}

impl Source for Local<'_> {
    fn arrange(&mut self, basis: &Basis) -> Result<()> {
        self.with(|source| source.arrange(basis))
    }

    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums> {
        self.with(|source| source.sums(weighting, want))
    }

    fn hear(&mut self, weighting: &Weighting, hearing: &Hearing) -> Result<Rulings> {
        self.with(|source| source.hear(weighting, hearing))
    }
}

impl super::Store for Local<'_> {
    fn levels(&mut self) -> Result<Levels> {
        Ok(Levels::of(self.data, self.limits))
    }

    fn thin(&mut self, share: f64) -> Result<usize> {
        self.sample =
            (share < 1.0).then(|| Sample::of(self.data, self.limits, &self.survey, share));
        Ok(self.sample.as_ref().map_or(self.survey.points, Sample::len))
    }
}
