//! The parts from which `mewls-apps` is built. They are for this workspace, and may change in any release.
//!
//! | To | Use |
//! |---|---|
//! | Fit the same points again and again, with weights of your own | [`Smoother`] |
//! | Sweep with maximum-entropy weights whose width you know | [`reweigh`] |
//! | Find runs, patches, spikes and stray points without a fit | [`find_faults`], [`find_strays`] |
//! | Find the nearest points | [`Tree`] |
//! | Cut a grid into overlapping parts | [`Tile`] |
//! | Take a quantile as the library does | [`quantile`] |
//! | Refuse work that the memory cannot hold | [`check_memory`] |
//! | Give an integral its standard error | [`WeightedSum`] |
//! | Save standard errors and intervals | [`UncertaintyParts`] |
//! | Bring a direction into one turn | [`wrapped`] |
//! | Word a message as the library does | [`rounded`], [`place`] |
//!
//! ```
//! use mewls::Axis;
//! use mewls::toolkit::Smoother;
//!
//! let places: Vec<[f64; 2]> = (0..100).map(|k| [0.0, f64::from(k)]).collect();
//! let mut residuals: Vec<f64> = places.iter().map(|[_, x]| 3.0 + 0.1 * x).collect();
//! let mut weights = vec![1.0; 100];
//! residuals[50] += 20.0;
//! weights[50] = 0.0;
//!
//! let mut smoother = Smoother::new(vec![Axis::clamped([0.0, 99.0], 20, 3)?], &places)?;
//! smoother.restart(5.0);
//! smoother.sweep(&mut residuals, &weights)?;
//! assert!((residuals[50] - 20.0).abs() < 1e-6);
//! # Ok::<(), mewls::Error>(())
//! ```

pub use crate::angles::wrapped;
pub use crate::entropy::reweigh;
pub use crate::error::{place, rounded};
pub use crate::events::{Events, find_faults, find_strays};
pub use crate::intervals::{Calibration, Site};
pub use crate::limits::check_memory;
pub use crate::report::{UncertaintyParts, WeightedSum};
pub use crate::sites::{Tile, Tree};
pub use crate::smooth::Smoother;
pub use crate::stats::quantile;
