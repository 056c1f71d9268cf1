//! The band of a system's inverse. That of a large one costs more than its fit, so it waits until
//! someone asks for it.

use std::sync::{Arc, OnceLock};

use super::Normal;
use super::factor::Plan;
use crate::spline::Band;
use crate::spline::Basis;

pub(crate) struct Inverse {
    folded: OnceLock<Band>,
    recipe: Option<Recipe>,
    pub(crate) normal: Option<Normal>,
}

/// The inverse is `scale`·(`matrix`⁻¹ + Σ v·vᵀ), for the `freed` v.
pub(crate) struct Recipe {
    pub(crate) basis: Basis,
    pub(crate) matrix: Arc<Band>,
    /// Knots this many spans apart hold all the variance.
    pub(crate) stride: usize,
    pub(crate) freed: Vec<Vec<f64>>,
    pub(crate) scale: f64,
}

impl Inverse {
    pub(crate) fn known(folded: Band, scale: f64, normal: Option<Normal>) -> Self {
        Self { folded: OnceLock::from(rounded(folded, scale)), recipe: None, normal }
    }

    pub(crate) fn deferred(recipe: Recipe) -> Self {
        let Recipe { basis, matrix, freed, scale, .. } = &recipe;
        let normal = Some(Normal::new(basis, matrix.clone(), freed.clone(), *scale));
        Self { folded: OnceLock::new(), recipe: Some(recipe), normal }
    }

    pub(crate) fn folded(&self) -> &Band {
        // A lock held during the work could wait for a task that its own thread has taken up.
        if let Some(recipe) = self.recipe.as_ref().filter(|_| self.folded.get().is_none()) {
            let mut folded = Plan::invert(&recipe.basis, &recipe.matrix, recipe.stride);
            recipe.freed.iter().for_each(|vector| folded.add_folded_square(vector));
            let folded = rounded(folded, recipe.scale);
            self.folded.get_or_init(|| folded);
        }
        self.folded.wait()
    }
}

/// To two singles, as a model file holds it. One alone would leave nothing of a stiff fit's derivatives.
fn rounded(mut band: Band, scale: f64) -> Band {
    let single = |x: f64| f64::from((x as f32).clamp(f32::MIN, f32::MAX));
    for entry in &mut band.entries {
        let first = single(scale * *entry);
        *entry = first + single(scale * *entry - first);
    }
    band
}

impl PartialEq for Inverse {
    fn eq(&self, other: &Self) -> bool {
        self.folded() == other.folded()
    }
}

impl std::fmt::Debug for Inverse {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.folded.fmt(f)
    }
}
