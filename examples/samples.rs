//! Makes a cracked painting, a film, a laser scan, a raster and a closed scan to try the commands
//! on, and runs the applications on the first three from the library.

#[allow(dead_code, reason = "this example draws no figures")]
mod common;

use std::f64::consts::TAU;

use common::{Arguments, Random, Result};
use mewls_apps::{GroundOptions, Image, RegionOptions, RestoreOptions};
use mewls_io::output::Outputs;
use mewls_io::raster::{Format, Placement, Raster};

const SIDE: usize = 400;

fn pixels() -> impl Iterator<Item = [f64; 2]> {
    (0..SIDE * SIDE).map(|k| [(k % SIDE) as f64, (k / SIDE) as f64])
}

/// A sun over hills, with cracks where two flakes are equally near.
fn painting(random: &mut Random) -> Raster {
    let flakes: Vec<[f64; 2]> =
        (0..150).map(|_| [(); 2].map(|()| SIDE as f64 * random.uniform())).collect();
    let colour = |[x, y]: [f64; 2]| {
        let paint = match (y > 260.0 + 30.0 * (x / 50.0).sin(), (x - 270.0).hypot(y - 120.0) < 50.0)
        {
            (true, _) => [70.0, 190.0 - y / 4.0, 60.0],
            (_, true) => [245.0, 200.0, 90.0],
            _ => [110.0 + y / 3.0, 160.0 + y / 8.0, 215.0],
        };
        let mut distances: Vec<f64> =
            flakes.iter().map(|[a, b]| (x + 4.0 * (y / 9.0).sin() - a).hypot(y - b)).collect();
        distances.sort_by(f64::total_cmp);
        let (shade, grain) =
            (if distances[1] - distances[0] < 1.6 { 0.5 } else { 1.0 }, 2.0 * random.normal());
        paint.map(|level| (shade * level + grain).round())
    };
    Raster { white: Some(255), ..Raster::new([SIDE; 2], 3, pixels().flat_map(colour).collect()) }
}

/// Tissue with one lobed mass at (150, 230), and a label beside it.
fn film(random: &mut Random) -> Raster {
    let grey = |[x, y]: [f64; 2]| {
        let tissue = (1.0 - (x / 290.0).powi(2) - ((y - 200.0) / 190.0).powi(2)).max(0.0).sqrt();
        let rim = 18.0 + 3.0 * (7.0 * (y - 230.0).atan2(x - 150.0)).sin();
        let mass = 1.0 / (1.0 + ((x - 150.0).hypot(y - 230.0) - rim).exp());
        if x > 330.0 && y < 50.0 {
            1.0
        } else {
            tissue * (0.65 + 0.008 * random.normal()) + 0.15 * mass
        }
    };
    Raster::grey([SIDE; 2], pixels().map(grey))
}

fn hills(x: f64, y: f64) -> f64 {
    300.0 + 0.08 * x + 4.0 * (x / 31.0).sin() * (y / 23.0).cos()
}

/// A hillside with a barn and a wood.
fn scan_point(random: &mut Random) -> [f64; 3] {
    let [x, y] = [(); 2].map(|()| 200.0 * random.uniform());
    let barn = if (x - 60.0).abs() < 15.0 && (y - 50.0).abs() < 10.0 { 6.0 } else { 0.0 };
    let tree =
        if y > 120.0 && random.uniform() < 0.7 { 2.0 + 18.0 * random.uniform() } else { 0.0 };
    [x, y, hills(x, y) + barn + tree + 0.03 * random.normal()]
}

/// An egg, and now and then a speck of dust.
fn egg_point(random: &mut Random) -> [f64; 3] {
    let (z, angle) = (2.0 * random.uniform() - 1.0, TAU * random.uniform());
    let (ring, dust) = (
        (1.0 - z * z).sqrt() * (1.0 - 0.15 * z),
        if random.uniform() < 0.05 { 1.0 + random.uniform() } else { 1.0 },
    );
    [ring * angle.cos(), ring * angle.sin(), 1.3 * z]
        .map(|k| 20.0 * k * dust + 0.05 * random.normal())
}

fn main() -> Result<()> {
    let Arguments { folder, seed } = Arguments::parse()?;
    let random = &mut Random(seed);
    let (painting, film) = (painting(random), film(random));
    let scan: Vec<_> = (0..60_000).map(|_| scan_point(random)).collect();
    let egg: Vec<_> = (0..5000).map(|_| egg_point(random)).collect();
    let spiked = |[x, y]: [f64; 2]| {
        hills(x, y) + 0.1 * random.normal() + if random.uniform() < 0.02 { 30.0 } else { 0.0 }
    };
    let placement = Some(Placement { first: [500_001.0, 5_699_999.0], step: [2.0, -2.0] });
    let dem = Raster { placement, ..Raster::new([SIDE; 2], 1, pixels().map(spiked).collect()) };
    let mut outputs = Outputs::default();
    for (name, raster, format) in [
        ("painting.png", &painting, Format::Png),
        ("film.png", &film, Format::Png),
        ("dem.tif", &dem, Format::Tiff),
    ] {
        raster.stage(format, &folder.join(name), &mut outputs)?;
    }
    outputs.commit()?;
    for (name, points) in [("scan.xyz", &scan), ("egg.xyz", &egg)] {
        let rows: String =
            points.iter().map(|[x, y, z]| format!("{x:.3} {y:.3} {z:.3}\n")).collect();
        std::fs::write(folder.join(name), format!("x y z\n{rows}"))?;
    }

    let restored = mewls_apps::restore(
        &Image::new(painting.size, 3, &painting.samples)?,
        &RestoreOptions::default(),
    )?;
    println!("painting.png: {} pixels are cracks", restored.mask.iter().filter(|&&is| is).count());
    for region in
        mewls_apps::regions(&Image::new(film.size, 1, &film.samples)?, &RegionOptions::default())?
            .regions
    {
        println!(
            "film.png: a region at ({:.0}, {:.0}), of dimension {:.2}",
            region.x, region.y, region.dimension
        );
    }
    let [x, y, z] = [0, 1, 2].map(|k| scan.iter().map(|point| point[k]).collect::<Vec<_>>());
    let found = mewls_apps::ground([&x, &y, &z], &GroundOptions::default())?;
    println!("scan.xyz: {} points are ground", found.ground.iter().filter(|&&is| is).count());
    Ok(())
}
