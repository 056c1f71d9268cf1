//! A survey's points, sorted into squares of the map and kept in a spool.

use std::collections::{BTreeMap, HashSet};

use mewls::Result;

use super::spool::{Spool, Ticket};
use super::{Echo, Hint};

/// x and y within a square take two bytes each, which leaves a millimetre.
const SIDE: f64 = 64.0;
const STEP: f64 = SIDE / 65536.0;
const RECORD: usize = 13;
/// A square has 8 × 8 parts, and a bit for each that holds a point.
const PARTS: i64 = 8;
/// Parts show the area that is covered if they hold this many points in the mean.
const FILLED: f64 = 8.0;

/// The least and the greatest x and y.
pub(super) type Area = [[f64; 2]; 2];
type Key = [i64; 2];

pub(super) struct Squares {
    pub(super) spool: Spool,
    pub(super) count: usize,
    /// The true length of a stored metre of x. Longitudes are stored as on the equator, since their
    /// latitude is only known once all points are in.
    pub(super) narrowing: f64,
    all: BTreeMap<Key, Square>,
}

#[derive(Default)]
struct Square {
    tickets: Vec<Ticket>,
    parts: u64,
}

fn key_of(place: [f64; 2]) -> Key {
    place.map(|x| (x / SIDE).floor() as i64)
}

impl Squares {
    pub(super) fn new(spool: Spool) -> Self {
        Self { spool, count: 0, narrowing: 1.0, all: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, echoes: impl Iterator<Item = Echo>) -> Result<()> {
        let mut sorted: BTreeMap<Key, (Vec<u8>, u64)> = BTreeMap::new();
        let mut echoes = echoes.peekable();
        // A scan stays in one square for long runs.
        while let Some(first) = echoes.peek() {
            let key = key_of([first.place[0], first.place[1]]);
            let corner = key.map(|k| k as f64 * SIDE);
            let (bytes, parts) = sorted.entry(key).or_default();
            let is_inside =
                |echo: &Echo| (0..2).all(|k| (0.0..SIDE).contains(&(echo.place[k] - corner[k])));
            let mut next = echoes.next();
            while let Some(Echo { place, hint }) = next {
                let [across, along] = [0, 1].map(|k| ((place[k] - corner[k]) / STEP) as u16);
                bytes
                    .extend_from_slice(&(u32::from(along) << 16 | u32::from(across)).to_le_bytes());
                bytes.extend_from_slice(&place[2].to_le_bytes());
                bytes.push(hint as u8);
                *parts |= 1 << ((along >> 13) * 8 + (across >> 13));
                self.count += 1;
                next = echoes.next_if(is_inside);
            }
        }
        for (key, (bytes, parts)) in sorted {
            let square = self.all.entry(key).or_default();
            square.tickets.push(self.spool.put(&bytes)?);
            square.parts |= parts;
        }
        Ok(())
    }

    /// The area in which there are points.
    pub(super) fn covered(&self) -> f64 {
        let mut side = SIDE / PARTS as f64;
        let mut occupied: usize =
            self.all.values().map(|square| square.parts.count_ones() as usize).sum();
        for level in 1..40 {
            if self.count as f64 >= FILLED * occupied as f64 {
                break;
            }
            let parts = self.all.iter().flat_map(|(key, square)| {
                let set = (0..PARTS * PARTS).filter(|bit| square.parts >> bit & 1 == 1);
                set.map(move |bit| {
                    [(0, bit % PARTS), (1, bit / PARTS)]
                        .map(|(k, part)| key[k].saturating_mul(PARTS).saturating_add(part) >> level)
                })
            });
            occupied = parts.collect::<HashSet<_>>().len();
            side *= 2.0;
        }
        occupied as f64 * side * side * self.narrowing
    }

    /// The extent of each square that has points.
    pub(super) fn areas(&self) -> impl Iterator<Item = Area> {
        let sides = [SIDE * self.narrowing, SIDE];
        self.all
            .keys()
            .map(move |key| [0, 1].map(|k| [0.0, 1.0].map(|end| (key[k] as f64 + end) * sides[k])))
    }

    /// Calls `visit` with the points of an `area`, some at a time, with x and y from its lowest corner.
    pub(super) fn visit(
        &self,
        area: Area,
        visit: &mut dyn FnMut(&[Echo]) -> Result<()>,
    ) -> Result<()> {
        let scales = [self.narrowing, 1.0];
        let [first, last] = [0, 1].map(|end| key_of([0, 1].map(|k| area[k][end] / scales[k])));
        let mut echoes = Vec::new();
        for (key, square) in
            self.all.range(first..=last).filter(|(key, _)| (first[1]..=last[1]).contains(&key[1]))
        {
            let corner = [0, 1].map(|k| key[k] as f64 * SIDE * scales[k] - area[k][0]);
            let decode = |record: &[u8; RECORD]| {
                let [x, y] = [0, 1].map(|k| {
                    corner[k]
                        + STEP
                            * scales[k]
                            * (f64::from(u16::from_le_bytes(record.as_chunks().0[k])) + 0.5)
                });
                let z = f64::from_le_bytes(record[4..].as_chunks().0[0]);
                Echo {
                    place: [x, y, z],
                    hint: [Hint::None, Hint::Object, Hint::Water][usize::from(record[12])],
                }
            };
            let is_inside = |echo: &Echo| {
                (0..2).all(|k| (0.0..area[k][1] - area[k][0]).contains(&echo.place[k]))
            };
            for &ticket in &square.tickets {
                echoes.clear();
                echoes.extend(
                    self.spool.get(ticket)?.as_chunks().0.iter().map(decode).filter(is_inside),
                );
                visit(&echoes)?;
            }
        }
        Ok(())
    }
}
