//! The nearest points, in any number of dimensions, from boxes around runs of points that lie together.

use rayon::prelude::*;

use crate::simd::vectorised;
use crate::vector::{greater, lesser};

/// Points in the smallest boxes. Their neighbours are sought at once, one to each lane of a vector.
const LEAF: usize = 8;
/// Points that are worth another thread.
const TASK: usize = 1024;

/// The lowest and the highest corner.
type Bounds<const N: usize> = [[f64; N]; 2];
/// A box, by its level and its index there.
type Node = (usize, usize);

/// Points in `N` dimensions, made ready to find those that are nearest to a place.
pub struct Tree<const N: usize> {
    pub(super) places: Vec<[f64; N]>,
    /// The caller's index of each, if they were reordered.
    pub(super) indices: Vec<usize>,
    /// Boxes around each leaf, then around each two of those, and so on up to one.
    levels: Vec<Vec<Bounds<N>>>,
}

impl<const N: usize> Tree<N> {
    /// Of finite `places` in any order.
    pub fn new(places: &[[f64; N]]) -> Self {
        let mut indexed: Vec<([f64; N], usize)> = places.iter().copied().zip(0..).collect();
        sort(&mut indexed, bounds(places));
        let (places, indices) = indexed.into_iter().unzip();
        Self { indices, ..Self::in_order(places) }
    }

    /// Of `places` whose runs already lie together, as they do along Hilbert's curve.
    pub(super) fn in_order(places: Vec<[f64; N]>) -> Self {
        let mut levels = vec![Vec::from_iter(places.chunks(LEAF).map(bounds))];
        while let Some(last) = levels.last().filter(|last| last.len() > 1) {
            levels.push(last.chunks(2).map(|pair| bounds(pair.as_flattened())).collect());
        }
        Self { places, indices: Vec::new(), levels }
    }

    /// The squared distances and the indices of the `K` points nearest to a `place`, the nearest first.
    /// Where there are too few, the distance is infinite.
    pub fn nearest<const K: usize>(&self, place: [f64; N]) -> [(f64, usize); K] {
        let mut pending = vec![(self.levels.len() - 1, 0)];
        let found = self.search::<K, 1>(place.map(|x| [x]), 0, &mut pending);
        found.map(|[key]| match key.is_finite() {
            true => {
                (squared_distance(place, self.places[self.rank(key)]), self.indices[self.rank(key)])
            }
            false => (f64::INFINITY, 0),
        })
    }

    /// For each point of a tree that is in order, `keep` gets its index and those of the `K` nearest,
    /// among which it is itself.
    pub(super) fn around_each<const K: usize, T: Copy + Default + Send>(
        &self,
        keep: impl Fn(usize, [usize; K]) -> T + Sync,
    ) -> Vec<T> {
        let mut kept = vec![T::default(); self.places.len()];
        let leaves = kept.par_chunks_mut(LEAF).enumerate().with_min_len(TASK / LEAF);
        leaves.for_each_with(Vec::new(), |pending, (leaf, kept)| {
            let first = leaf * LEAF;
            let place = |lane: usize| self.places[first + lane.min(kept.len() - 1)];
            let places = std::array::from_fn(|k| std::array::from_fn(|lane| place(lane)[k]));
            // The search climbs from the points' own leaf.
            pending.extend((0..self.levels.len()).rev().map(|level| (level, leaf >> level ^ 1)));
            pending.push((0, leaf));
            let found = vectorised(
                #[inline(always)]
                || self.search::<K, LEAF>(places, first, pending),
            );
            for (lane, kept) in kept.iter_mut().enumerate() {
                *kept = keep(first + lane, found.map(|keys| self.rank(keys[lane]) ^ first));
            }
        });
        kept
    }

    /// The least keys for each of `Q` places, among the `pending` boxes. A key is a squared distance
    /// whose last bits hold the point's rank, so that taking minima carries the rank along. That rank is
    /// flipped by the bits of `home`, near which ties are so decided.
    #[inline(always)]
    fn search<const K: usize, const Q: usize>(
        &self,
        places: [[f64; Q]; N],
        home: usize,
        pending: &mut Vec<Node>,
    ) -> [[f64; Q]; K] {
        let mask = self.mask();
        let mut best = [[f64::INFINITY; Q]; K];
        while let Some((level, index)) = pending.pop() {
            let Some(&around) = self.levels[level].get(index) else { continue };
            let gaps = keys(&places, around, mask, mask);
            if !(0..Q).fold(false, |is_near, lane| is_near | (gaps[lane] < best[K - 1][lane])) {
                continue;
            }
            if level > 0 {
                let halves = &self.levels[level - 1][2 * index..];
                let gap = |half: usize| keys(&places, halves[half], 0, 0)[0];
                let nearer = 2 * index + usize::from(halves.len() > 1 && gap(1) < gap(0));
                pending.extend([(level - 1, nearer ^ 1), (level - 1, nearer)]);
                continue;
            }
            for rank in index * LEAF..self.places.len().min((index + 1) * LEAF) {
                let mut rest = keys(&places, [self.places[rank]; 2], mask, (rank ^ home) as u64);
                for slot in &mut best {
                    for lane in 0..Q {
                        let held = slot[lane];
                        slot[lane] = lesser(rest[lane], held);
                        rest[lane] = greater(rest[lane], held);
                    }
                }
            }
        }
        best
    }

    /// The bits of a key that hold a rank.
    fn mask(&self) -> u64 {
        self.places.len().next_power_of_two() as u64 - 1
    }

    fn rank(&self, key: f64) -> usize {
        (key.to_bits() & self.mask()) as usize
    }
}

pub(super) fn squared_distance<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    (0..N).map(|k| (a[k] - b[k]).powi(2)).sum()
}

/// The squared distance of each place from a box, with a `tag` in the bits of a `mask`.
#[inline(always)]
fn keys<const N: usize, const Q: usize>(
    places: &[[f64; Q]; N],
    [low, high]: Bounds<N>,
    mask: u64,
    tag: u64,
) -> [f64; Q] {
    // A tag on 0 would make a subnormal number, which is slow.
    let mut keys = [f64::MIN_POSITIVE; Q];
    for k in 0..N {
        for lane in 0..Q {
            let gap = places[k][lane] - lesser(greater(places[k][lane], low[k]), high[k]);
            keys[lane] += gap * gap;
        }
    }
    for key in &mut keys {
        *key = f64::from_bits(key.to_bits() & !mask | tag);
    }
    keys
}

fn bounds<const N: usize>(places: &[[f64; N]]) -> Bounds<N> {
    let end = |pick: fn(f64, f64) -> f64| {
        std::array::from_fn(|k| places.iter().map(|place| place[k]).reduce(pick).unwrap_or(0.0))
    };
    [end(lesser), end(greater)]
}

/// Halves the points across the longest side of the box `around` them, down to the leaves.
fn sort<const N: usize>(points: &mut [([f64; N], usize)], around: Bounds<N>) {
    if points.len() <= LEAF {
        return;
    }
    let side = |k: usize| around[1][k] - around[0][k];
    let axis = (0..N).max_by(|&a, &b| side(a).total_cmp(&side(b))).unwrap_or(0);
    let middle = points.len().next_power_of_two() / 2;
    points.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let [mut lower, mut upper] = [around; 2];
    lower[1][axis] = points[middle].0[axis];
    upper[0][axis] = points[middle].0[axis];
    let (first, second) = points.split_at_mut(middle);
    if middle < TASK {
        sort(first, lower);
        sort(second, upper);
    } else {
        rayon::join(|| sort(first, lower), || sort(second, upper));
    }
}
