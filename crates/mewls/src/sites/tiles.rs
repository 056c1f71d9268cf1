//! Overlapping parts of a grid, along one of its axes.

use std::ops::Range;

/// Lines of a grid that are worked on together.
#[derive(Clone, Debug)]
pub struct Tile {
    /// Its lines, in order. They may wrap around a periodic axis.
    pub indices: Vec<usize>,
    /// The places among those that it answers for. The others are its margin.
    pub core: Range<usize>,
}

impl Tile {
    /// Cuts `count` lines into even `parts`, and widens each to `length`. At an open end, that margin
    /// goes inwards.
    pub fn along(count: usize, parts: usize, length: usize, is_periodic: bool) -> Vec<Self> {
        let length = if is_periodic { length } else { length.min(count) };
        // Counting from some whole turns on keeps the starts above 0.
        let origin = length.next_multiple_of(count.max(1));
        let tile = |part: usize| {
            let [first, end] = [part, part + 1].map(|edge| origin + edge * count / parts);
            let start = (first + end - length) / 2;
            let start =
                if is_periodic { start } else { start.clamp(origin, origin + count - length) };
            let indices = (start..start + length).map(|index| index % count).collect();
            Self { indices, core: first - start..end - start }
        };
        (0..parts).map(tile).collect()
    }
}
