//! From the events in a sample of a surface to all of its points.

use rayon::prelude::*;

use super::plane::Plane;
use super::sites::Readings;
use super::verdict::Group;

const NONE: usize = usize::MAX;

/// The points of each of the `groups`, which were found in a sample's values `z`. A point goes with
/// the site that is most like it among those around it.
pub(super) fn spread_to_all(
    plane: &Plane,
    readings: &Readings,
    value: usize,
    z: &[f64],
    groups: &[Group],
) -> Vec<Vec<usize>> {
    let neighbours = &plane.mesh.neighbours;
    let ring = |site: usize| neighbours.of(site).chain([site]);
    let mut group_of = vec![NONE; z.len()];
    for (index, group) in groups.iter().enumerate() {
        group.sites.iter().for_each(|&site| group_of[site] = index);
    }

    // Each cell near a group knows one of its sites, from which to walk to the nearest.
    let size = plane.frame.sides;
    let density = (z.len() as f64 / (size[0] * size[1])).sqrt();
    let shape = size.map(|length| (length * density) as usize + 1);
    let cell_at = |place: [f64; 2]| {
        [0, 1].map(|axis| ((place[axis] * density) as usize).min(shape[axis] - 1))
    };
    let mut guides = vec![NONE; shape[0] * shape[1]];
    for &site in groups.iter().flat_map(|group| &group.sites) {
        let cells = ring(site).map(|other| cell_at(neighbours.places[other]));
        let [rows, columns] = [0, 1].map(|axis| {
            let along = cells.clone().map(|cell| cell[axis]);
            along.clone().fold(NONE, usize::min)..=along.fold(0, usize::max)
        });
        rows.for_each(|row| guides[row * shape[1]..][columns.clone()].fill(site));
    }

    let group_at = |point: usize| {
        let place = plane.frame.stretched(readings.data.point(point));
        let [row, column] = cell_at(place);
        let mut site = Some(guides[row * shape[1] + column]).filter(|&site| site != NONE)?;
        let distance = |site: usize| {
            let [x, y] = neighbours.places[site];
            (x - place[0]).powi(2) + (y - place[1]).powi(2)
        };
        while let Some(nearer) = neighbours.of(site).find(|&other| distance(other) < distance(site))
        {
            site = nearer;
        }
        let unlikeness = |site: usize| (z[site] - readings.data.values[value].get(point)).abs();
        let likest = ring(site).min_by(|&a, &b| unlikeness(a).total_cmp(&unlikeness(b)))?;
        (group_of[likest] != NONE && readings.is_sound(point)).then_some((group_of[likest], point))
    };
    let all = (0..readings.data.len()).into_par_iter().with_min_len(1 << 14);
    let mut points = vec![Vec::new(); groups.len()];
    all.filter_map(group_at)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|(group, point)| points[group].push(point));
    points
}
