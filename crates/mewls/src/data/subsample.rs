//! A share of the points, on which a model is chosen and the first stages of a large fit are run.

use rayon::prelude::*;

use super::{Arranged, Data, Limits, Scattered, Source, Sums, Survey, Want, Weighting};
use crate::spline::Basis;
use crate::{Column, Result};

pub(crate) struct Subsample {
    /// Each point's coordinates, values and prior weight.
    pub(crate) rows: Vec<f64>,
    dimensions: usize,
    width: usize,
    survey: Survey,
    arranged: Arranged,
}

impl Subsample {
    pub(crate) fn of(data: &Data, limits: Limits, survey: &Survey, share: f64) -> Self {
        let dimensions = data.coordinates.len();
        let rows_of = |drawn: &[usize]| {
            let mut rows = Vec::with_capacity(drawn.len() * (dimensions + data.values.len() + 1));
            for &index in drawn {
                let (point, prior) = (data.point(index), data.prior(index));
                if prior > 0.0 && limits.admits(point) {
                    rows.extend(&point[2 - dimensions..]);
                    rows.extend(data.values.iter().map(|column| column.get(index)));
                    rows.push(prior);
                }
            }
            rows
        };
        let drawn = super::drawn(data, survey, share);
        let rows = drawn.par_chunks(1 << 14).map(rows_of).collect::<Vec<_>>().concat();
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
        let data = Data {
            coordinates: columns,
            grid_steps: None,
            is_cube: false,
            covariates: Vec::new(),
            values,
            priors,
        };
        let mut source = Scattered::new(&data, Limits::NONE, &self.survey, pulp::Arch::new());
        source.arranged = std::mem::take(&mut self.arranged);
        let result = work(&mut source);
        self.arranged = source.arranged;
        result
    }
}

/// Points in memory, or a sample of them.
pub(crate) struct Local<'a> {
    data: &'a Data<'a>,
    limits: Limits,
    survey: Survey,
    whole: Box<dyn Source + 'a>,
    sample: Option<Subsample>,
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
}

impl super::Store for Local<'_> {
    fn draw(&mut self, share: f64) -> Result<Vec<f64>> {
        Ok(Subsample::of(self.data, self.limits, &self.survey, share).rows)
    }

    fn thin(&mut self, share: f64) -> Result<usize> {
        self.sample =
            (share < 1.0).then(|| Subsample::of(self.data, self.limits, &self.survey, share));
        Ok(self.sample.as_ref().map_or(self.survey.points, Subsample::len))
    }
}
