//! The smoother of a finished fit, put to other columns.

use rayon::prelude::*;

use crate::Result;
use crate::entropy::System;
use crate::smooth::Smoother;
use crate::volume::{Design, Gram, VolumeSmoother};

pub(crate) enum Hat {
    Planar(Box<Smoother>),
    Volume(Box<VolumeSmoother>),
}

impl Hat {
    /// (I − H) times each of some `columns`, for points at these `places` with `weights` that sum to 1.
    pub(super) fn residuals(
        self,
        places: &[[f64; 3]],
        weights: &[f64],
        columns: &[Vec<f64>],
    ) -> Result<Vec<Vec<f64>>> {
        let less = |column: &[f64], fitted: Vec<f64>| {
            column.iter().zip(fitted).map(|(own, fitted)| own - fitted).collect()
        };
        match self {
            Self::Planar(mut smoother) => {
                let places = Vec::from_iter(places.iter().map(|place| [place[0], place[1]]));
                let rows = Vec::from_iter(
                    (0..places.len()).flat_map(|k| columns.iter().map(move |own| own[k])),
                );
                let spline = smoother.fit_others(&places, weights, &rows)?;
                let fitted = |value: usize| {
                    places.iter().map(|&place| spline.value_at(place, value)).collect()
                };
                Ok(columns
                    .iter()
                    .enumerate()
                    .map(|(value, column)| less(column, fitted(value)))
                    .collect())
            }
            Self::Volume(mut smoother) => {
                let volume = smoother.equations.volume.clone();
                let design = Design::new(&volume, places.iter().copied());
                let mut gram = Gram::zeros(&volume, places.len());
                gram.add(design.clone(), weights.to_vec());
                smoother.prepare(gram, 1.0)?;
                let of_column = |column: &Vec<f64>| {
                    let mut load = volume.unfolded_zeros();
                    design.add_transposed(
                        &mut load,
                        &Vec::from_iter(column.iter().zip(weights).map(|(z, w)| z * w)),
                    );
                    less(
                        column,
                        design.times(
                            &volume.unfolded(smoother.solve_within(&volume.folded(load), 0.0)),
                        ),
                    )
                };
                Ok(columns.par_iter().map(of_column).collect())
            }
        }
    }
}
