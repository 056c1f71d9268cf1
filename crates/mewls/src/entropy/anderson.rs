//! Anderson mixing: the combination of recent sweeps whose own step would be smallest.

use std::collections::VecDeque;

use crate::vector::{add_scaled, dot};

/// Sweeps remembered.
const DEPTH: usize = 6;

#[derive(Default)]
pub(crate) struct Anderson {
    /// The last destination and step.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// Differences of those between consecutive sweeps, newest first.
    differences: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Anderson {
    /// Records that a plain sweep would take `step` to `destination`, and gives a better
    /// destination once there is a history. `step` may be scaled, to set the norm.
    pub(crate) fn mix(&mut self, destination: &[f64], step: Vec<f64>) -> Option<Vec<f64>> {
        let minus = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
        if let Some((last_destination, last_step)) = &self.last {
            self.differences.truncate(DEPTH - 1);
            self.differences
                .push_front((minus(destination, last_destination), minus(&step, last_step)));
        }
        // Least squares by Gram–Schmidt, with the same operations applied to the destinations.
        let mut mixed = destination.to_vec();
        let mut orthogonal: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        for (moved, changed) in &self.differences {
            let (mut moved, mut changed, before) =
                (moved.clone(), changed.clone(), dot(changed, changed));
            for (earlier_moved, earlier_changed, square) in &orthogonal {
                let share = dot(&changed, earlier_changed) / square;
                add_scaled(&mut changed, -share, earlier_changed);
                add_scaled(&mut moved, -share, earlier_moved);
            }
            let square = dot(&changed, &changed);
            if square <= 1e-8 * before || !square.is_normal() {
                break;
            }
            add_scaled(&mut mixed, -dot(&step, &changed) / square, &moved);
            orthogonal.push((moved, changed, square));
        }
        self.last = Some((destination.to_vec(), step));
        (!orthogonal.is_empty()).then_some(mixed)
    }
}
