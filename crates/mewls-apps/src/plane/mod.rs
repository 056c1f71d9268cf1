//! One number or flag for each pixel.

mod components;
mod filters;
mod tiles;

use std::ops::{Index, IndexMut, Range};

use rayon::prelude::*;

pub(crate) use tiles::Window;

/// Indexed by y · width + x.
#[derive(Clone, Debug)]
pub(crate) struct Plane<T> {
    pub(crate) size: [usize; 2],
    pub(crate) cells: Vec<T>,
}

impl<T: Copy + Send + Sync> Plane<T> {
    pub(crate) fn filled(size: [usize; 2], value: T) -> Self {
        Self { size, cells: vec![value; size[0] * size[1]] }
    }

    pub(crate) fn from_index(size: [usize; 2], cell: impl Fn(usize) -> T + Sync + Send) -> Self {
        Self {
            size,
            cells: (0..size[0] * size[1]).into_par_iter().with_min_len(1 << 15).map(cell).collect(),
        }
    }

    pub(crate) fn from_xy(size: [usize; 2], cell: impl Fn(usize, usize) -> T + Sync) -> Self {
        let cell = &cell;
        let rows = (0..size[1]).into_par_iter().with_min_len((1 << 15) / size[0].max(1) + 1);
        Self {
            size,
            cells: rows
                .map(|y| (0..size[0]).map(|x| cell(x, y)).collect())
                .collect::<Vec<Vec<T>>>()
                .concat(),
        }
    }

    pub(crate) fn map<U: Copy + Send + Sync>(&self, of: impl Fn(T) -> U + Sync) -> Plane<U> {
        Plane::from_index(self.size, |k| of(self[k]))
    }

    /// The cell nearest to (x, y).
    #[inline]
    pub(crate) fn at(&self, x: isize, y: isize) -> T {
        let [width, height] = self.size.map(|length| length as isize);
        self[(y.clamp(0, height - 1) * width + x.clamp(0, width - 1)) as usize]
    }

    pub(crate) fn nearest(&self, place: [f32; 2]) -> T {
        let [x, y] = place.map(|k| (k + 0.5) as isize);
        self.at(x, y)
    }

    pub(crate) fn holds(&self, place: [f32; 2]) -> bool {
        (0..2).all(|k| (-0.5..self.size[k] as f32 - 0.5).contains(&place[k]))
    }

    pub(crate) fn place(&self, index: usize) -> [usize; 2] {
        [index % self.size[0], index / self.size[0]]
    }

    /// The cells that share a side with one.
    pub(crate) fn beside(&self, index: usize) -> impl Iterator<Item = usize> + use<T> {
        let ([x, y], [width, height]) = (self.place(index), self.size);
        let all = [
            (x > 0, index.wrapping_sub(1)),
            (x + 1 < width, index + 1),
            (y > 0, index.wrapping_sub(width)),
            (y + 1 < height, index + width),
        ];
        all.into_iter().filter_map(|(exists, other)| exists.then_some(other))
    }
}

impl<T> Index<usize> for Plane<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.cells[index]
    }
}

impl<T> IndexMut<usize> for Plane<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.cells[index]
    }
}

pub(crate) fn positions(range: Range<usize>) -> Vec<f64> {
    range.map(|k| k as f64).collect()
}

/// The numbers that these shares of all are under, or NaN if there are none.
pub(crate) fn quantiles<const N: usize>(numbers: Vec<f32>, shares: [f32; N]) -> [f32; N] {
    let count = numbers.len() as f32;
    // The learned weights were trained on the rank ⌊share·(count − 1)⌋.
    let at = |share: f32| f64::from((share * (count - 1.0)).floor() + 0.5) / f64::from(count);
    let of_share = |share| mewls::toolkit::quantile(numbers.iter().copied(), at(share)) as f32;
    if numbers.is_empty() { [f32::NAN; N] } else { shares.map(of_share) }
}
