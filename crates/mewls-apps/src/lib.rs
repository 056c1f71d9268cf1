//! Applications of [`mewls`]: arrays in, arrays out.
//!
//! ```
//! use mewls_apps::{Image, RestoreOptions, restore};
//!
//! // A grey picture with a dark crack along every 16th row.
//! let pixels: Vec<f64> = (0..64 * 64).map(|k| if k / 64 % 16 == 8 { 60.0 } else { 180.0 }).collect();
//! let restored = restore(&Image::new([64, 64], 1, &pixels)?, &RestoreOptions::default())?;
//! assert!(restored.samples.iter().all(|grey| (grey - 180.0).abs() < 1.0));
//! # Ok::<(), mewls::Error>(())
//! ```

mod baseline;
mod dimension;
mod fill;
mod ground;
mod image;
mod integral;
mod layers;
mod level;
mod peaks;
mod plane;
mod progress;
mod regions;
mod restore;
mod scan;

pub use baseline::{Baseline, BaselineOptions, Signal, baseline};
pub use dimension::{Dimension, box_dimension};
pub use fill::{FillOptions, fill};
pub use ground::{Ground, GroundOptions, Unit, ground};
pub use image::{Image, Method};
pub use regions::{Region, RegionOptions, Regions, regions};
pub use restore::{Cracks, Restoration, RestoreOptions, restore};
pub use scan::{ClosedFit, Shape, fit_closed, fit_shape};
#[doc(hidden)]
pub use {
    fill::classes::doubt_of_classes,
    fill::cube::fill_from_fit,
    fill::fill_with_progress,
    ground::{Echo, GroundCues, Hint, Survey, Terrain, ground_cues, ground_with_hints},
    integral::{Extent, Nodes, Polygons, Quadrature, Ring, Rule, Sums, enclosed},
    peaks::{Peak, peaks},
    progress::Listener,
    regions::mass_measures,
    restore::crack_cues,
    restore::restore_with_progress,
    scan::overhang,
};
