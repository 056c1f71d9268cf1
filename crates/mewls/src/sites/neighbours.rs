//! Each point's nearest neighbours, from boxes around runs of points that are already in order.

use rayon::prelude::*;

/// Neighbours of a point: a full ring on a grid, and four on each side along a curve.
const COUNT: usize = 8;
/// Points in the smallest boxes.
const LEAF: usize = 8;

#[derive(Clone)]
pub(crate) struct Neighbours {
    /// In their [`Frame`](super::Frame).
    pub(crate) places: Vec<[f64; 2]>,
    /// The length or area that each point has to itself.
    pub(crate) room: Vec<f64>,
    lists: Vec<[u32; COUNT]>,
}

/// The lowest and the highest corner.
type Bounds = [[f64; 2]; 2];

impl Neighbours {
    pub(crate) fn new(places: Vec<[f64; 2]>, dimensions: usize) -> Self {
        let count = places.len();
        let lists: Vec<_> = if dimensions == 1 {
            (0..count).map(|point| by_rank(point, count)).collect()
        } else {
            let levels = boxes(&places);
            let nearest = |point| nearest(&places, &levels, point);
            (0..count).into_par_iter().with_min_len(1024).map(nearest).collect()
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

    /// The nearest first.
    pub(crate) fn of(&self, point: usize) -> impl Iterator<Item = usize> + Clone {
        self.lists[point][..COUNT.min(self.places.len() - 1)].iter().map(|&other| other as usize)
    }

    pub(super) fn squared_distance(&self, a: usize, b: usize) -> f64 {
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

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}

/// Boxes around each leaf, then around each two of those, and so on up to one.
fn boxes(places: &[[f64; 2]]) -> Vec<Vec<Bounds>> {
    let join = |a: Bounds, b: Bounds| {
        [[0, 1].map(|k| a[0][k].min(b[0][k])), [0, 1].map(|k| a[1][k].max(b[1][k]))]
    };
    let leaf = |run: &[[f64; 2]]| run.iter().map(|&place| [place; 2]).fold([run[0]; 2], join);
    let mut levels = vec![places.chunks(LEAF).map(leaf).collect::<Vec<_>>()];
    while let Some(last) = levels.last().filter(|last| last.len() > 1) {
        levels.push(last.chunks(2).map(|pair| join(pair[0], pair[pair.len() - 1])).collect());
    }
    levels
}

/// Climbs from the point's own leaf, and opens each sibling box that could hold a nearer point.
fn nearest(places: &[[f64; 2]], levels: &[Vec<Bounds>], point: usize) -> [u32; COUNT] {
    let mut best = [(f64::INFINITY, point as u32); COUNT];
    open(places, levels, point, [0, point / LEAF], &mut best);
    for level in 0..levels.len() {
        open(places, levels, point, [level, ((point / LEAF) >> level) ^ 1], &mut best);
    }
    best.map(|(_, other)| other)
}

fn open(
    places: &[[f64; 2]],
    levels: &[Vec<Bounds>],
    point: usize,
    [level, index]: [usize; 2],
    best: &mut [(f64, u32); COUNT],
) {
    let place = places[point];
    let Some([low, high]) = levels[level].get(index) else { return };
    if distance(place, [0, 1].map(|k| place[k].max(low[k]).min(high[k]))) >= best[COUNT - 1].0 {
        return;
    }
    if level > 0 {
        let first = 2 * index + usize::from((point / LEAF) >> level > index);
        open(places, levels, point, [level - 1, first], best);
        return open(places, levels, point, [level - 1, first ^ 1], best);
    }
    for other in (index * LEAF..places.len().min((index + 1) * LEAF)).filter(|&k| k != point) {
        let square = distance(place, places[other]);
        let mut slot = COUNT;
        while slot > 0 && square < best[slot - 1].0 {
            slot -= 1;
        }
        if slot < COUNT {
            best.copy_within(slot..COUNT - 1, slot + 1);
            best[slot] = (square, other as u32);
        }
    }
}
