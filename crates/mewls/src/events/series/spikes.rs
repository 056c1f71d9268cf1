//! Lone outliers. They are the fit's to judge, but their rims would pair up with those of runs.

use std::ops::Range;

use rayon::prelude::*;

use super::Series;
use super::pyramid::Level;
use crate::events::tuning::LARGE;
use crate::events::verdict::fewest_sites;

pub(super) struct Spikes {
    /// Those that stand alone, and those that are neighbours by chance.
    pub(super) runs: Vec<Range<usize>>,
    /// How many stand alone.
    pub(super) lone: usize,
}

pub(super) fn find(series: &Series) -> Spikes {
    let z = &series.z[..];
    let median = Level::new(z).smoothed().nodes;
    let least = LARGE * series.change_over(1) / std::f64::consts::SQRT_2;
    let is_far = |&index: &usize| (z[index] - median[index]).abs() > least;
    let far: Vec<usize> =
        (0..z.len()).into_par_iter().with_min_len(1 << 14).filter(is_far).collect();
    let runs = far.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
    let mut runs: Vec<Range<usize>> = runs.collect();
    let lone = runs.iter().filter(|run| run.len() == 1).count();
    let fewest = fewest_sites(runs.iter().map(Range::len), lone, z.len(), 1.0);
    runs.retain(|run| run.len() < fewest);
    Spikes { runs, lone }
}
