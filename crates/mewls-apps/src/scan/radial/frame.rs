//! Spherical coordinates around a scan, stretched with it if it is oblong.

use std::f64::consts::{PI, TAU};

use mewls::toolkit::quantile;
use mewls::{Error, Result};

const SECTORS: [usize; 2] = [6, 4];
const NO_STRETCH: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

pub(super) struct Frame {
    pub(super) centre: [f64; 3],
    /// A lower triangle with determinant 1, which turns a ball into roughly the scan's shape.
    stretch: [[f64; 3]; 3],
}

impl Frame {
    /// From the median point in each direction, which neither outliers nor a densely scanned side
    /// can move far.
    pub(super) fn of(points: &[[f64; 3]]) -> Result<Self> {
        if points.len() < 50 {
            return Err(Error::data("a closed surface needs at least 50 points with x, y and z"));
        }
        let mut frame = Self { centre: median(points), stretch: NO_STRETCH };
        for _ in 0..5 {
            let mut middles: Vec<[f64; 3]> =
                frame.sectors(points, SECTORS).iter().map(|sector| median(sector)).collect();
            // Where a clump outnumbers the surface in front of it, a sector's median is far out.
            let places: Vec<[f64; 3]> =
                middles.iter().map(|&point| frame.spherical(point)).collect();
            let usual = median(&places)[2];
            middles.retain(|&middle| frame.spherical(middle)[2] <= 2.5 * usual);
            frame.centre = [0, 1, 2].map(|k| {
                middles.iter().map(|middle| middle[k]).sum::<f64>() / middles.len() as f64
            });
            let stretch = stretch(&middles, frame.centre)
                .filter(|_| 2 * middles.len() > SECTORS[0] * SECTORS[1]);
            frame.stretch = stretch.ok_or_else(|| {
                Error::data("the points do not surround a centre; fit them as an open surface")
            })?;
        }
        frame.look_around(points);
        // A ball is best left a ball.
        if frame
            .stretch
            .as_flattened()
            .iter()
            .zip(NO_STRETCH.as_flattened())
            .all(|(a, b)| (a - b).abs() < 0.2)
        {
            frame.stretch = NO_STRETCH;
        }
        Ok(frame)
    }

    /// Moves the centre to where the points hide one another least, as in a bent shape they may.
    fn look_around(&mut self, points: &[[f64; 3]]) {
        let sample: Vec<[f64; 3]> =
            points.iter().step_by(points.len().div_ceil(6000)).copied().collect();
        let mut step =
            median(&sample.iter().map(|&point| self.spherical(point)).collect::<Vec<_>>())[2] / 4.0;
        let (mut least, mut halvings) = (self.folding(&sample), 0);
        while halvings < 4 {
            let (start, before) = (self.centre, least);
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
                let moved = Self {
                    centre: [0, 1, 2].map(|k| start[k] + sign * step * self.stretch[k][axis]),
                    ..*self
                };
                let folding = moved.folding(&sample);
                if folding < least.min(0.98 * before) {
                    (*self, least) = (moved, folding);
                }
            }
            if least == before {
                (step, halvings) = (step / 2.0, halvings + 1);
            }
        }
    }

    /// How much ln(radius) differs among points in one direction, as a mean over the directions.
    fn folding(&self, points: &[[f64; 3]]) -> f64 {
        const MOST: f64 = 0.3;
        let rings = ((points.len() as f64 / 30.0).sqrt() as usize).max(2);
        let spread = |sector: &Vec<[f64; 3]>| {
            let radii: Vec<[f64; 3]> = sector.iter().map(|&point| self.spherical(point)).collect();
            let middle = median(&radii)[2];
            radii
                .iter()
                .map(|[.., radius]| (radius / middle).ln().abs().min(MOST).powi(2))
                .sum::<f64>()
                / radii.len() as f64
        };
        let sectors = self.sectors(points, [2 * rings, rings]);
        let empty = (2 * rings * rings - sectors.len()) as f64;
        sectors.iter().map(spread).sum::<f64>() + empty * (MOST / 4.0).powi(2)
    }

    /// The points in each sector of equal solid angle that has any.
    fn sectors(&self, points: &[[f64; 3]], counts: [usize; 2]) -> Vec<Vec<[f64; 3]>> {
        let mut sectors = vec![Vec::new(); counts[0] * counts[1]];
        for point in points {
            let [u, v, _] = self.spherical(*point);
            let [around, up] = [(u, 0), ((1.0 - (PI * v).cos()) / 2.0, 1)]
                .map(|(share, k)| ((share * counts[k] as f64) as usize).min(counts[k] - 1));
            sectors[around * counts[1] + up].push(*point);
        }
        sectors.retain(|sector| !sector.is_empty());
        sectors
    }

    /// u, v and the radius.
    pub(super) fn spherical(&self, point: [f64; 3]) -> [f64; 3] {
        let mut local = [0.0; 3];
        for (k, row) in self.stretch.iter().enumerate() {
            local[k] = (point[k] - self.centre[k] - row[0] * local[0] - row[1] * local[1]) / row[k];
        }
        let [x, y, z] = local;
        [(y.atan2(x) / TAU).rem_euclid(1.0), x.hypot(y).atan2(-z) / PI, x.hypot(y).hypot(z)]
    }

    /// From the centre to the point at the radius 1.
    pub(super) fn direction(&self, u: f64, v: f64) -> [f64; 3] {
        let ((sin_u, cos_u), (sin_v, cos_v)) = ((TAU * u).sin_cos(), (PI * v).sin_cos());
        self.stretch.map(|row| (row[0] * cos_u + row[1] * sin_u) * sin_v - row[2] * cos_v)
    }
}

fn median(points: &[[f64; 3]]) -> [f64; 3] {
    [0, 1, 2].map(|k| quantile(points.iter().map(|point| point[k]), 0.5))
}

/// The Cholesky factor of the points' covariance, scaled to determinant 1, unless they are flat.
fn stretch(points: &[[f64; 3]], centre: [f64; 3]) -> Option<[[f64; 3]; 3]> {
    let mut factor = [[0.0_f64; 3]; 3];
    for (i, j) in (0..3).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let moment: f64 =
            points.iter().map(|point| (point[i] - centre[i]) * (point[j] - centre[j])).sum();
        let left = moment - (0..j).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
        factor[i][j] = if i == j { left.sqrt() } else { left / factor[j][j] };
    }
    let size = (factor[0][0] * factor[1][1] * factor[2][2]).cbrt();
    (0..3)
        .all(|k| factor[k][k] > 0.02 * size && size > 0.0)
        .then(|| factor.map(|row| row.map(|x| x / size)))
}
