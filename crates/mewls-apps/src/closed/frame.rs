//! Spherical coordinates around a scan, stretched with it if it is oblong.

use std::f64::consts::{PI, TAU};

use mewls::Result;
use mewls::internal::invalid_data;

type Point = [f64; 3];

const SECTORS: [usize; 2] = [6, 4];
const NO_STRETCH: [Point; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

pub(super) struct Frame {
    pub(super) centre: Point,
    /// A lower triangle with determinant 1, which turns a ball into roughly the scan's shape.
    stretch: [Point; 3],
}

impl Frame {
    /// From the median point in each direction, which neither outliers nor a densely scanned side
    /// can move far.
    pub(super) fn of(points: &[Point]) -> Result<Self> {
        if points.len() < 50 {
            return Err(invalid_data("a closed surface needs at least 50 points with x, y and z"));
        }
        let mut frame = Self { centre: median(points), stretch: NO_STRETCH };
        for _ in 0..5 {
            let mut sectors = vec![Vec::new(); SECTORS[0] * SECTORS[1]];
            for point in points {
                let [u, v, _] = frame.spherical(*point);
                let [around, up] = [(u, 0), ((1.0 - (PI * v).cos()) / 2.0, 1)]
                    .map(|(share, k)| ((share * SECTORS[k] as f64) as usize).min(SECTORS[k] - 1));
                sectors[around * SECTORS[1] + up].push(*point);
            }
            let middles: Vec<Point> = sectors
                .iter()
                .filter(|sector| !sector.is_empty())
                .map(|sector| median(sector))
                .collect();
            frame.centre = [0, 1, 2].map(|k| {
                middles.iter().map(|middle| middle[k]).sum::<f64>() / middles.len() as f64
            });
            let stretch =
                stretch(&middles, frame.centre).filter(|_| 2 * middles.len() > sectors.len());
            frame.stretch = stretch.ok_or_else(|| {
                invalid_data("the points do not surround a centre; fit them as an open surface")
            })?;
        }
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

    /// u, v and the radius.
    pub(super) fn spherical(&self, point: Point) -> Point {
        let mut local = [0.0; 3];
        for (k, row) in self.stretch.iter().enumerate() {
            local[k] = (point[k] - self.centre[k] - row[0] * local[0] - row[1] * local[1]) / row[k];
        }
        let [x, y, z] = local;
        [(y.atan2(x) / TAU).rem_euclid(1.0), x.hypot(y).atan2(-z) / PI, x.hypot(y).hypot(z)]
    }

    /// From the centre to the point at the radius 1.
    pub(super) fn direction(&self, u: f64, v: f64) -> Point {
        let ((sin_u, cos_u), (sin_v, cos_v)) = ((TAU * u).sin_cos(), (PI * v).sin_cos());
        self.stretch.map(|row| (row[0] * cos_u + row[1] * sin_u) * sin_v - row[2] * cos_v)
    }
}

fn median(points: &[Point]) -> Point {
    [0, 1, 2].map(|k| {
        *points
            .iter()
            .map(|point| point[k])
            .collect::<Vec<_>>()
            .select_nth_unstable_by(points.len() / 2, f64::total_cmp)
            .1
    })
}

/// The Cholesky factor of the points' covariance, scaled to determinant 1, unless they are flat.
fn stretch(points: &[Point], centre: Point) -> Option<[Point; 3]> {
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
