//! Point clouds, and the vertices of meshes.

mod las;
mod obj;
mod pcd;
mod ply;
mod stl;

pub use las::{Las, LasPoint};
pub use obj::{is_obj, read_obj};
pub use pcd::{is_pcd, read_pcd};
pub use ply::{is_ply, read_ply};
pub use stl::{is_stl, read_stl};

/// Named columns of numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cloud {
    /// The name of each column.
    pub names: Vec<String>,
    /// One number for each point.
    pub columns: Vec<Vec<f64>>,
}
