//! Cholesky of a narrow open grid as one band, in dense blocks that stay in the registers.
//!
//! It takes more arithmetic than a dissection, but at several times the rate.

use pulp::{Arch, Simd};

use crate::simd::{Aligned, dispatch};
use crate::spline::{Band, Pattern};

/// The side of a block, and the blocks that are summed at once. They fill twelve registers.
const SIDE: usize = 4;
const GROUP: usize = 3;

type Vector = [f64; SIDE];
/// Indexed `[column][row]`.
pub(super) type Block = Aligned<[Vector; SIDE]>;

const ZERO: Block = Aligned([[0.0; SIDE]; SIDE]);

/// L with L·Lᵀ = A, for control points ranked along the shorter axis first.
pub(crate) struct Panels {
    pattern: Pattern,
    /// The longer axis, and then the shorter.
    axes: [usize; 2],
    /// Blocks under a diagonal one.
    reach: usize,
    /// For each panel of columns: its diagonal block, those under it, and zeros to fill a group.
    pub(super) blocks: Vec<Block>,
}

impl Panels {
    /// Factorises `matrix` in the storage of `blocks`, or gives a control point whose pivot is not positive.
    pub(super) fn new(matrix: &Band, mut blocks: Vec<Block>) -> Result<Self, usize> {
        let pattern = matrix.pattern;
        let axes = if pattern.shape[0] >= pattern.shape[1] { [0, 1] } else { [1, 0] };
        let [long, short] = axes;
        let furthest = (pattern.bands[long] - 1) * pattern.shape[short] + pattern.bands[short] - 1;
        blocks.clear();
        let mut panels = Self { pattern, axes, reach: furthest.div_ceil(SIDE), blocks };
        let factor = &mut panels;
        dispatch!(Arch::new(), |_simd,
                                factor: &'a mut Panels,
                                matrix: &'a Band|
         -> Result<(), usize> { factor.factorise::<S>(matrix) })?;
        Ok(panels)
    }

    pub(super) fn pivots(&self) -> Vec<f64> {
        let mut pivots = vec![0.0; self.size()];
        for (rank, point) in self.points().enumerate() {
            pivots[point] = self.panel(rank / SIDE)[0][rank % SIDE][rank % SIDE].powi(2);
        }
        pivots
    }

    pub(super) fn solve(&self, planes: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; planes.len()];
        for (plane, out) in planes.chunks(self.size()).zip(solution.chunks_mut(self.size())) {
            let mut ranked = vec![[0.0; SIDE]; self.count() + self.reach];
            let places = ranked.as_flattened_mut().iter_mut().zip(self.points());
            places.for_each(|(x, point)| *x = plane[point]);
            let (factor, x) = (self, &mut ranked[..]);
            dispatch!(Arch::new(), |_simd, factor: &'a Panels, x: &'a mut [Vector]| -> () {
                factor.substitute::<S>(x)
            });
            ranked.as_flattened().iter().zip(self.points()).for_each(|(x, point)| out[point] = *x);
        }
        solution
    }

    /// The entries of A⁻¹, summed over all the pairs that share each place of a [`Band`].
    pub(super) fn folded_inverse(&self) -> Band {
        let factor = self;
        dispatch!(Arch::new(), |_simd, factor: &'a Panels| -> Band { factor.invert::<S>() })
    }

    fn size(&self) -> usize {
        self.pattern.shape[0] * self.pattern.shape[1]
    }

    fn count(&self) -> usize {
        self.size().div_ceil(SIDE)
    }

    #[inline(always)]
    fn panel(&self, index: usize) -> &[Block] {
        &self.blocks[index * (self.reach + GROUP)..][..self.reach + GROUP]
    }

    /// The control points, by rank.
    fn points(&self) -> impl Iterator<Item = usize> + use<> {
        let [length, width] = self.axes.map(|axis| self.pattern.shape[axis]);
        let [along, across] = self.axes.map(|axis| [self.pattern.shape[1], 1][axis]);
        (0..length).flat_map(move |i| (0..width).map(move |j| i * along + j * across))
    }

    /// Calls `visit` with the column and row in a panel, and the place in the band, of each entry.
    #[inline(always)]
    fn for_each_entry(&self, index: usize, mut visit: impl FnMut(usize, usize, usize)) {
        let pattern = &self.pattern;
        let [long, short] = self.axes;
        let width = pattern.shape[short];
        let steps = [pattern.line(1, 0, 0), 1];
        let offsets = [pattern.line(0, 1, 0), pattern.line(0, 0, 1)];
        for rank in index * SIDE..self.size().min((index + 1) * SIDE) {
            let (i, j) = (rank / width, rank % width);
            for a in 0..pattern.bands[long].min(pattern.shape[long] - i) {
                let line = i * steps[long] + a * offsets[long];
                let first = if a == 0 { j } else { (j + 1).saturating_sub(pattern.bands[short]) };
                for other in first..width.min(j + pattern.bands[short]) {
                    let place = j.min(other) * steps[short] + j.abs_diff(other) * offsets[short];
                    visit(rank % SIDE, (i + a) * width + other - index * SIDE, line + place);
                }
            }
        }
    }

    /// Left-looking: each panel takes what the earlier ones owe it, and is then divided by its pivots.
    #[inline(always)]
    fn factorise<S: Simd>(&mut self, matrix: &Band) -> Result<(), usize> {
        let reach = self.reach;
        self.blocks.reserve_exact(self.count() * (reach + GROUP));
        let mut panel = vec![ZERO; reach + GROUP];
        for index in 0..self.count() {
            panel.fill(ZERO);
            // Columns past the last control point keep a pivot of 1.
            (0..SIDE).for_each(|k| panel[0][k][k] = 1.0);
            self.for_each_entry(index, |column, row, place| {
                panel[row / SIDE][column][row % SIDE] = matrix.entries[place]
            });
            for (group, sums) in panel.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
                let mut held = *sums;
                for back in (1..(reach + 1 - group * GROUP).min(index + 1)).rev() {
                    let earlier = &self.panel(index - back)[back..];
                    subtract::<S, GROUP>(&mut held, &earlier[group * GROUP..], &earlier[0]);
                }
                *sums = held;
            }
            for column in 0..SIDE {
                let row: Vector = std::array::from_fn(|k| panel[0][k][column]);
                let pivot = (0..column).fold(row[column], |left, k| left - row[k] * row[k]);
                if pivot.is_nan() || pivot <= 0.0 {
                    return Err(self.points().nth(index * SIDE + column).unwrap_or(0));
                }
                let inverse = 1.0 / pivot.sqrt();
                for block in &mut panel[..=reach] {
                    let mut left = block[column];
                    for k in 0..column {
                        left = less::<S>(left, block[k], row[k]);
                    }
                    block[column] = scaled(left, inverse);
                }
            }
            self.blocks.extend_from_slice(&panel);
        }
        Ok(())
    }

    /// Without the black boxes, the compiler makes its vectors across the sums and shuffles each block.
    #[inline(always)]
    fn substitute<S: Simd>(&self, x: &mut [Vector]) {
        for index in 0..self.count() {
            let panel = &self.panel(index)[..=self.reach];
            let mut own = x[index];
            for k in 0..SIDE {
                own[k] =
                    (0..k).fold(own[k], |left, j| left - panel[0][j][k] * own[j]) / panel[0][k][k];
            }
            x[index] = own;
            for (later, block) in x[index + 1..].iter_mut().zip(&panel[1..]) {
                let mut left = *later;
                for k in 0..SIDE {
                    left = less::<S>(left, block[k], own[k]);
                }
                *later = std::hint::black_box(left);
            }
        }
        for index in (0..self.count()).rev() {
            let panel = &self.panel(index)[..=self.reach];
            let mut sums = [[0.0; SIDE]; SIDE];
            for (later, block) in x[index + 1..].iter().zip(&panel[1..]).rev() {
                for k in 0..SIDE {
                    for row in 0..SIDE {
                        sums[k][row] += block[k][row] * later[row];
                    }
                }
            }
            let sums = std::hint::black_box(sums);
            let own = &mut x[index];
            for k in (0..SIDE).rev() {
                let left = own[k] - sums[k].iter().sum::<f64>();
                own[k] = (k + 1..SIDE).fold(left, |left, j| left - panel[0][k][j] * own[j]);
                own[k] /= panel[0][k][k];
            }
        }
    }

    /// Takahashi's recurrence, from the last panel up. With U = L₂₁·L₁₁⁻¹ and Z₂₂ known,
    /// Z₂₁ = −Z₂₂·U and Z₁₁ = L₁₁⁻ᵀ·L₁₁⁻¹ − Z₂₁ᵀ·U.
    #[inline(always)]
    fn invert<S: Simd>(&self) -> Band {
        let mut folded = Band::with_pattern(self.pattern);
        // Z₂₂ lies in a ring, in which each panel takes the slot of one that is out of reach.
        let slots = self.reach.next_multiple_of(GROUP);
        let place =
            |row: usize, column: usize| (row / GROUP * slots + column) * GROUP + row % GROUP;
        let mut ring = vec![ZERO; slots * slots];
        let mut shares = vec![ZERO; slots];
        let mut sums = vec![ZERO; slots];
        for index in (0..self.count()).rev() {
            let panel = self.panel(index);
            let own = index % slots;
            let slot =
                |down: usize| if own + down < slots { own + down } else { own + down - slots };
            let undone = inverted(&panel[0]);
            for down in 1..=slots {
                let mut share = [ZERO];
                subtract::<S, 1>(&mut share, &panel[down..], &undone);
                shares[slot(down)] = transposed(&share[0]);
            }
            let rows = ring.chunks_exact(slots * GROUP);
            for (sums, row) in sums.as_chunks_mut::<GROUP>().0.iter_mut().zip(rows) {
                let mut held = [ZERO; GROUP];
                for (known, share) in row.chunks_exact(GROUP).zip(&shares) {
                    subtract::<S, GROUP>(&mut held, known, share);
                }
                *sums = held;
            }
            let mut corner = [ZERO];
            subtract::<S, 1>(&mut corner, &[undone], &undone);
            corner[0] = Aligned(corner[0].map(|column| scaled(column, -1.0)));
            for down in 1..=self.reach {
                let other = slot(down);
                let mirrored = transposed(&sums[other]);
                subtract::<S, 1>(&mut corner, &[mirrored], &shares[other]);
                ring[place(other, own)] = sums[other];
                ring[place(own, other)] = mirrored;
            }
            let mut corner = corner[0];
            for column in 1..SIDE {
                (0..column).for_each(|row| corner[column][row] = corner[row][column]);
            }
            ring[place(own, own)] = corner;
            self.for_each_entry(index, |column, row, place| {
                let block = if row < SIDE { &corner } else { &sums[slot(row / SIDE)] };
                folded.entries[place] +=
                    [2.0, 1.0][usize::from(row == column)] * block[column][row % SIDE];
            });
        }
        folded
    }
}

/// −L⁻ᵀ, for the lower triangle L of a diagonal block.
#[inline(always)]
fn inverted(lower: &Block) -> Block {
    let mut inverse = ZERO;
    for row in 0..SIDE {
        let mut left = [0.0; SIDE];
        left[row] = -1.0;
        for k in 0..row {
            (0..SIDE).for_each(|column| left[column] -= lower[k][row] * inverse[k][column]);
        }
        inverse[row] = scaled(left, 1.0 / lower[row][row]);
    }
    inverse
}

#[inline(always)]
fn transposed(block: &Block) -> Block {
    let mut mirrored = ZERO;
    for column in 0..SIDE {
        (0..SIDE).for_each(|row| mirrored[column][row] = block[row][column]);
    }
    mirrored
}

#[inline(always)]
fn scaled(vector: Vector, factor: f64) -> Vector {
    [vector[0] * factor, vector[1] * factor, vector[2] * factor, vector[3] * factor]
}

/// sum − factor·vector, in one rounding where the processor has that.
#[inline(always)]
fn less<S: Simd>(mut sum: Vector, vector: Vector, factor: f64) -> Vector {
    for k in 0..SIDE {
        sum[k] = match S::F64_LANES {
            1 => sum[k] - factor * vector[k],
            _ => (-vector[k]).mul_add(factor, sum[k]),
        };
    }
    sum
}

/// sums −= left·rightᵀ, for the first `N` blocks of `left`.
#[inline(always)]
fn subtract<S: Simd, const N: usize>(sums: &mut [Block; N], left: &[Block], right: &Block) {
    let left = &left[..N];
    for k in 0..SIDE {
        for column in 0..SIDE {
            for block in 0..N {
                sums[block][column] =
                    less::<S>(sums[block][column], left[block][k], right[k][column]);
            }
        }
    }
}
