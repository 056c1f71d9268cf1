//! Directions as values: each gets the whole turns that bring it nearest to a smooth direction.

use std::collections::BinaryHeap;

use crate::sites::Tree;
use crate::spline::Basis;
use crate::{Cycles, Data, Evaluation, Options, Outside, Resolution, Result, Spline};

/// The values of some data without their jumps by a turn.
pub(crate) struct Unwrapped {
    pub(crate) columns: Vec<Vec<f64>>,
    /// The turn in which the values came: from 0, or about 0 if any is negative.
    pub(crate) turn: [f64; 2],
    /// Whether the directions turn full circle around some place, so that a jump must stay.
    pub(crate) has_whirl: bool,
}

/// The equal of an `angle` within a `turn`.
pub fn wrapped(angle: f64, [start, end]: [f64; 2]) -> f64 {
    let way = (angle - start).rem_euclid(end - start);
    start + if way == end - start { 0.0 } else { way }
}

fn nearest(angle: f64, other: f64, turn: f64) -> f64 {
    angle + turn * ((other - angle) / turn).round()
}

/// The smooth direction is that of a `fit` of the cosines and the sines.
pub(crate) fn unwrapped(
    data: &Data,
    options: &Options,
    turn: f64,
    mut fit: impl FnMut(&Data, &Options) -> Result<Spline>,
) -> Result<Unwrapped> {
    let radian = turn / std::f64::consts::TAU;
    let (domain, periodic) = match &options.resolution {
        Resolution::Axes(axes) => (
            axes.iter().map(|axis| axis.domain()).collect(),
            (0..axes.len()).filter(|&k| axes[k].is_periodic()).collect(),
        ),
        _ => (options.domain.clone(), options.periodic.clone()),
    };
    let plain = Options {
        domain,
        periodic,
        cycle: Cycles::None,
        stretch: options.stretch,
        ..Options::default()
    };
    let mut has_whirl = false;
    let mut columns = Vec::new();
    for column in &data.values {
        let parts = [f64::cos, f64::sin]
            .map(|part| Vec::from_iter(column.iter().map(|angle| part(angle / radian))));
        let vectors =
            fit(&Data { values: parts.iter().map(Into::into).collect(), ..data.clone() }, &plain)?;
        let (directions, is_torn) = directions(&vectors, turn)?;
        has_whirl |= is_torn;
        let near = |(point, angle): (usize, f64)| {
            nearest(angle, directions[vectors.basis.cell_at(data.point(point))], turn)
        };
        columns.push(column.iter().enumerate().map(near).collect());
    }
    let is_signed = data.values.iter().any(|column| column.iter().any(|angle| angle < 0.0));
    let start = if is_signed { -0.5 * turn } else { 0.0 };
    Ok(Unwrapped { columns, turn: [start, start + turn], has_whirl })
}

/// The direction in each cell of some `vectors`, and whether a jump is left. It spreads from cell to
/// cell, the longest vectors first, so that any jump falls where the direction is least sure.
fn directions(vectors: &Spline, turn: f64) -> Result<(Vec<f64>, bool)> {
    let basis = &vectors.basis;
    let middles = basis
        .axes()
        .iter()
        .map(|axis| Vec::from_iter((0..axis.spans()).map(|span| axis.within(span, 0.5))));
    let parts =
        vectors.grid(&Vec::from_iter(middles), &Evaluation::default().outside(Outside::Clamp))?;
    let parts = parts.as_chunks().0;
    let mut directions = vec![f64::NAN; parts.len()];
    // The bits of a positive number are in its order.
    let length = |cell: usize| f64::hypot(parts[cell][0], parts[cell][1]).to_bits();
    let mut pending = BinaryHeap::from([(length(0), 0, 0)]);
    let mut is_torn = false;
    while let Some((_, cell, from)) = pending.pop() {
        let [cosine, sine] = parts[cell];
        let own = f64::atan2(sine, cosine) * turn / std::f64::consts::TAU;
        if directions[cell].is_nan() {
            directions[cell] =
                if cell == from { own } else { nearest(own, directions[from], turn) };
            pending.extend(beside(basis, cell).map(|other| (length(other), other, cell)));
        } else {
            is_torn |= (directions[cell] - directions[from]).abs() > 0.5 * turn;
        }
    }
    Ok((directions, is_torn))
}

/// The cells that share a side with a `cell`, across a periodic seam too.
fn beside(basis: &Basis, cell: usize) -> impl Iterator<Item = usize> {
    let columns = basis.pair[1].spans();
    [[0, -1], [0, 1], [1, -1], [1, 1]].into_iter().filter_map(move |[axis, step]: [isize; 2]| {
        let mut spans = [cell / columns, cell % columns];
        let along = &basis.pair[axis as usize];
        let next = spans[axis as usize] as isize + step;
        let wrapped = next.rem_euclid(along.spans() as isize);
        spans[axis as usize] = wrapped as usize;
        (wrapped == next || along.is_periodic()).then_some(spans[0] * columns + spans[1])
    })
}

/// Whether these `values` at their `places` fill one turn, and neighbours differ by nearly all of it
/// more often than by most of it.
pub(crate) fn seem_like_directions(places: &[[f64; 2]], values: &[f64]) -> bool {
    let low = values.iter().copied().fold(f64::MAX, f64::min);
    let high = values.iter().copied().fold(f64::MIN, f64::max);
    let fills = |turn: &f64| {
        let is_within = |start: f64| start <= low && high <= start + turn;
        high - low > 0.9 * turn && (is_within(0.0) || is_within(-0.5 * turn))
    };
    let Some(turn) = [360.0, std::f64::consts::TAU].into_iter().find(fills) else { return false };
    let tree = Tree::new(places);
    let near = |point: usize| {
        tree.nearest::<3>(places[point])
            .map(|(_, other)| (values[other] - values[point]).abs() / turn)
    };
    let steps = Vec::from_iter((0..places.len()).flat_map(near));
    let count =
        |shares: std::ops::Range<f64>| steps.iter().filter(|step| shares.contains(step)).count();
    count(0.8..1.1) > 2 + count(0.6..0.8)
}
