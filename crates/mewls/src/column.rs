//! A borrowed column of numbers, so that tables and interleaved arrays need no copy.

/// Numbers at equal steps through a slice. Slices, arrays and vectors convert into it.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    numbers: &'a [f64],
    stride: usize,
}

impl<'a> Column<'a> {
    /// The `count` columns of a table that is stored row after row. A last partial row is ignored.
    pub fn interleaved(rows: &'a [f64], count: usize) -> Vec<Self> {
        let whole = &rows[..rows.len().checked_div(count).unwrap_or(0) * count];
        (0..count).map(|k| Self { numbers: whole.get(k..).unwrap_or(&[]), stride: count }).collect()
    }

    /// Every `stride`th number, from the first.
    #[doc(hidden)]
    pub fn strided(numbers: &'a [f64], stride: usize) -> Self {
        Self { numbers, stride: stride.max(1) }
    }

    pub(crate) fn as_slice(&self) -> Option<&'a [f64]> {
        (self.stride == 1).then_some(self.numbers)
    }

    pub(crate) fn len(&self) -> usize {
        self.numbers.len().div_ceil(self.stride)
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> f64 {
        self.numbers[index * self.stride]
    }

    /// Fills `out` with the numbers from `start` on.
    #[inline(always)]
    pub(crate) fn copy_to(&self, start: usize, out: &mut [f64]) {
        if self.stride == 1 {
            out.copy_from_slice(&self.numbers[start..start + out.len()]);
            crate::memory::prefetch(self.numbers.as_ptr(), start + out.len(), out.len());
        } else {
            let numbers = self.numbers[start * self.stride..].chunks(self.stride);
            out.iter_mut().zip(numbers).for_each(|(out, row)| *out = row[0]);
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = f64> + 'a {
        self.numbers.iter().step_by(self.stride).copied()
    }
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Column<'a> {
    fn from(numbers: &'a T) -> Self {
        Self { numbers: numbers.as_ref(), stride: 1 }
    }
}

pub(crate) fn columns<'a>(items: impl IntoIterator<Item: Into<Column<'a>>>) -> Vec<Column<'a>> {
    items.into_iter().map(Into::into).collect()
}
