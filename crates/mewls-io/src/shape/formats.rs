//! Mesh files. OBJ and PLY keep double precision, and STL has only single.

use std::io::{self, Write};

use super::{Mesh, normal};

pub(super) fn obj(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    mesh.vertices().try_for_each(|[x, y, z]| writeln!(out, "v {x:?} {y:?} {z:?}"))?;
    mesh.triangles().try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
}

pub(super) fn ply(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", mesh.vertex_count())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    writeln!(
        out,
        "element face {}\nproperty list uchar int vertex_indices\nend_header",
        mesh.triangles().count()
    )?;
    mesh.vertices()
        .try_for_each(|vertex| out.write_all(vertex.map(f64::to_le_bytes).as_flattened()))?;
    for triangle in mesh.triangles() {
        out.write_all(&[3])?;
        out.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
    }
    Ok(())
}

pub(super) fn stl(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{:80}", "mewls")?;
    out.write_all(&(mesh.triangles().count() as u32).to_le_bytes())?;
    for corners in mesh.corners() {
        let normal = normal(corners).normalize_or_zero().to_array();
        for vector in [normal].iter().chain(&corners) {
            out.write_all(vector.map(|x| (x as f32).to_le_bytes()).as_flattened())?;
        }
        out.write_all(&[0; 2])?;
    }
    Ok(())
}
