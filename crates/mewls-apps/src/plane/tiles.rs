//! Work in overlapping tiles, whose cost grows in step with the area.

use std::ops::Range;

use mewls::toolkit::Tile;
use rayon::prelude::*;

use super::Plane;

/// Columns and rows.
#[derive(Clone, Debug)]
pub(crate) struct Window(pub(crate) [Range<usize>; 2]);

impl Window {
    /// The smallest that holds these cells of `plane`, of which there must be one.
    pub(crate) fn around<T: Copy + Send + Sync>(
        plane: &Plane<T>,
        cells: impl Iterator<Item = usize>,
    ) -> Self {
        let mut ends = [[usize::MAX, 0]; 2];
        for place in cells.map(|cell| plane.place(cell)) {
            ends = [0, 1].map(|k| [ends[k][0].min(place[k]), ends[k][1].max(place[k] + 1)]);
        }
        Self(ends.map(|[start, end]| start..end))
    }

    pub(crate) fn size(&self) -> [usize; 2] {
        self.0.each_ref().map(Range::len)
    }

    pub(crate) fn corner(&self) -> [usize; 2] {
        self.0.each_ref().map(|range| range.start)
    }

    pub(crate) fn contains(&self, [x, y]: [usize; 2]) -> bool {
        self.0[0].contains(&x) && self.0[1].contains(&y)
    }

    pub(crate) fn grown(&self, margin: usize, within: [usize; 2]) -> Self {
        Self(
            [0, 1].map(|k| {
                self.0[k].start.saturating_sub(margin)..within[k].min(self.0[k].end + margin)
            }),
        )
    }

    /// The index of each of its cells in a plane of this width.
    pub(crate) fn cells(&self, width: usize) -> impl Iterator<Item = usize> + use<> {
        self.rows(width).flatten()
    }

    fn rows(&self, width: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let [columns, rows] = self.0.clone();
        rows.map(move |y| y * width + columns.start..y * width + columns.end)
    }
}

impl<T: Copy + Default + Send + Sync> Plane<T> {
    pub(crate) fn cut(&self, window: &Window) -> Self {
        let rows: Vec<&[T]> = window.rows(self.size[0]).map(|row| &self.cells[row]).collect();
        Self { size: window.size(), cells: rows.concat() }
    }

    /// Puts together what `work` gives for tiles of about `side` cells, each with a `margin`.
    pub(crate) fn from_tiles(
        size: [usize; 2],
        side: usize,
        margin: usize,
        work: impl Fn(&Window) -> Self + Sync,
    ) -> Self {
        let [columns, rows] = size.map(|length| {
            let parts = length.div_ceil(side);
            Tile::along(length, parts, length.div_ceil(parts.max(1)) + 2 * margin, false)
        });
        let tile = |index: usize| {
            let sides = [&columns[index % columns.len()], &rows[index / columns.len()]];
            let placed = |side: &Tile, part: Range<usize>| {
                side.indices[part.start]..side.indices[part.end - 1] + 1
            };
            let whole = Window(sides.map(|side| placed(side, 0..side.indices.len())));
            let core = Window(sides.map(|side| placed(side, side.core.clone())));
            (core, work(&whole).cut(&Window(sides.map(|side| side.core.clone()))))
        };
        let mut plane = Self::filled(size, T::default());
        for (core, tile) in (0..columns.len() * rows.len())
            .into_par_iter()
            .with_max_len(1)
            .map(tile)
            .collect::<Vec<_>>()
        {
            for (row, cells) in core.rows(size[0]).zip(tile.cells.chunks(tile.size[0])) {
                plane.cells[row].copy_from_slice(cells);
            }
        }
        plane
    }
}
