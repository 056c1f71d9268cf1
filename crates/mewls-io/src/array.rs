//! A column of numbers that is ours, or that a host program lends us without a copy.

use std::ops::Deref;
use std::sync::Arc;

/// It is copied only when it is changed.
#[derive(Clone)]
pub enum Array {
    /// Ours.
    Owned(Vec<f64>),
    /// It stays alive, and the same, as long as this does.
    Lent(Arc<dyn Deref<Target = [f64]> + Send + Sync>),
}

impl Array {
    pub(crate) fn to_mut(&mut self) -> &mut Vec<f64> {
        if let Self::Lent(numbers) = self {
            *self = Self::Owned(numbers.to_vec());
        }
        let Self::Owned(numbers) = self else { unreachable!("it has just been copied") };
        numbers
    }

    /// The numbers themselves.
    pub fn into_vec(mut self) -> Vec<f64> {
        std::mem::take(self.to_mut())
    }
}

impl Deref for Array {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        match self {
            Self::Owned(numbers) => numbers,
            Self::Lent(numbers) => numbers,
        }
    }
}

impl From<Vec<f64>> for Array {
    fn from(numbers: Vec<f64>) -> Self {
        Self::Owned(numbers)
    }
}

impl FromIterator<f64> for Array {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        Self::Owned(numbers.into_iter().collect())
    }
}

impl<'a> From<&'a Array> for mewls::Column<'a> {
    fn from(array: &'a Array) -> Self {
        array[..].into()
    }
}

impl std::fmt::Debug for Array {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self[..].fmt(f)
    }
}

/// The least and the greatest of the finite `numbers`. Without any, they are in the wrong order.
pub(crate) fn ends(numbers: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = numbers.into_iter().filter(|x| x.is_finite());
    finite.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
}
