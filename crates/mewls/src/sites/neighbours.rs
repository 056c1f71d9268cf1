//! Each point's nearest neighbours, and the room that they leave it.

use super::tree::{Tree, squared_distance as distance};

/// Neighbours of a point: a full ring on a grid, and four on each side along a curve.
const COUNT: usize = 8;
/// A point and its neighbours.
pub(crate) const RING: usize = COUNT + 1;

#[derive(Clone)]
pub(crate) struct Neighbours {
    /// In their [`Frame`](super::Frame).
    pub(crate) places: Vec<[f64; 2]>,
    /// The length or area that each point has to itself.
    pub(crate) room: Vec<f64>,
    lists: Vec<[u32; COUNT]>,
}

impl Neighbours {
    /// Of `places` in order along a curve, or along Hilbert's.
    pub(crate) fn new(mut places: Vec<[f64; 2]>, dimensions: usize) -> Self {
        let count = places.len();
        let lists: Vec<_> = if dimensions == 1 {
            (0..count).map(|point| by_rank(point, count)).collect()
        } else {
            let tree = Tree::in_order(places);
            let lists = tree.around_each(without_itself);
            places = tree.places;
            lists
        };
        // The k-th nearest lies on the rim of the room of about k points.
        let room_of = |(point, list): (usize, &[u32; COUNT])| {
            let list = &list[..COUNT.min(count - 1)];
            let squares = list.iter().map(|&other| distance(places[point], places[other as usize]));
            let furthest = squares.fold(0.0, f64::max);
            let ball = if dimensions == 1 {
                2.0 * furthest.sqrt()
            } else {
                std::f64::consts::PI * furthest
            };
            ball / list.len().max(1) as f64
        };
        let mut room: Vec<f64> = lists.iter().enumerate().map(room_of).collect();
        share_among_repeats(&places, &mut room, dimensions);
        Self { places, room, lists }
    }

    /// Of `places` over three axes, with neither places nor room. Also gives their order.
    pub(super) fn in_space(places: &[[f64; 3]]) -> (Self, Vec<usize>) {
        let tree = Tree::new(places);
        (
            Self { places: Vec::new(), room: Vec::new(), lists: tree.around_each(without_itself) },
            tree.indices,
        )
    }

    /// The nearest first.
    pub(crate) fn of(&self, point: usize) -> impl Iterator<Item = usize> + Clone {
        self.lists[point][..COUNT.min(self.lists.len() - 1)].iter().map(|&other| other as usize)
    }

    pub(crate) fn squared_distance(&self, a: usize, b: usize) -> f64 {
        distance(self.places[a], self.places[b])
    }
}

/// Many points at one place are each other's only neighbours. They share the room up to the next.
fn share_among_repeats(places: &[[f64; 2]], room: &mut [f64], dimensions: usize) {
    let mut start = 0;
    for run in places.chunk_by(|a, b| a == b) {
        let end = start + run.len();
        let beside = start.checked_sub(1).into_iter().chain((end < places.len()).then_some(end));
        let gap = beside.map(|other| distance(run[0], places[other])).fold(1.0, f64::min);
        let share = gap.sqrt().powi(dimensions as i32) / run.len() as f64;
        room[start..end].iter_mut().for_each(|room| *room = room.max(share));
        start = end;
    }
}

/// As many on each side as the ends allow.
fn by_rank(point: usize, count: usize) -> [u32; COUNT] {
    let mut others =
        (1..=COUNT).flat_map(|k| [point.wrapping_sub(k), point + k]).filter(|&k| k < count);
    std::array::from_fn(|_| others.next().unwrap_or(point) as u32)
}

fn without_itself(point: usize, nearest: [usize; RING]) -> [u32; COUNT] {
    let own = nearest.iter().position(|&other| other == point).unwrap_or(COUNT);
    std::array::from_fn(|k| nearest[k + usize::from(k >= own)] as u32)
}

/// The correlation of some `signs` with those of the nearest other `places`.
pub(crate) fn agreement_of_neighbours(places: &[[f64; 3]], signs: &[f64]) -> f64 {
    if places.len() < RING {
        return 0.0;
    }
    let (neighbours, order) = Neighbours::in_space(places);
    let pairs =
        (0..places.len()).flat_map(|point| neighbours.of(point).map(move |other| [point, other]));
    let products = pairs
        .map(|pair| pair.map(|k| order[k]))
        .filter(|&[a, b]| places[a] != places[b])
        .map(|[a, b]| signs[a] * signs[b]);
    let mean = signs.iter().sum::<f64>() / signs.len() as f64;
    products.map(|product| product - mean * mean).sum::<f64>() / (COUNT * places.len()) as f64
}
