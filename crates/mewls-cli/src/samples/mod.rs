//! `mewls samples`: the files that the commands in the documentation run on.

mod scenes;

use std::path::PathBuf;

use mewls_io::output::Outputs;
use mewls_io::raster::Format;
use mewls_io::table::{self, Row};

use self::scenes::Random;
use crate::{Failure, Result};

/// Write sample files to try the commands on
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Where to put them; it is made if need be, and no file in it is replaced
    folder: PathBuf,
}

type Table = (&'static str, &'static str, Vec<Vec<f64>>);

pub(crate) fn run(Args { folder }: &Args) -> Result<()> {
    let random = &mut Random(fastrand::Rng::with_seed(1));
    let rasters = [
        ("painting.png", scenes::painting(random), Format::Png),
        ("film.png", scenes::film(random), Format::Png),
        ("dem.tif", scenes::dem(random), Format::Tiff),
    ];
    let tables: [Table; 9] = [
        ("franke.csv", "x y z", rows(1150, |_| scenes::franke_point(random))),
        ("sphere.csv", "u v x y z", rows(300, |_| scenes::sphere_point(random))),
        ("gauge.csv", "date level", rows(366, |day| scenes::gauge_point(random, day))),
        ("spectrum.csv", "shift counts", rows(1000, |index| scenes::spectrum_point(random, index))),
        ("scan.xyz", "x y z", rows(60_000, |_| scenes::scan_point(random))),
        ("egg.xyz", "x y z", rows(5000, |_| scenes::egg_point(random))),
        ("logger.csv", "time oxygen", rows(2880, |index| scenes::logger_point(random, index))),
        (
            "network.csv",
            "x y date temperature",
            rows(40 * 60, |index| scenes::network_point(random, index)),
        ),
        ("stations.csv", "x y elevation frost", rows(150, |_| scenes::station_point(random))),
    ];
    let names: Vec<&str> =
        tables.iter().map(|table| table.0).chain(rasters.iter().map(|raster| raster.0)).collect();
    if let Some(name) = names.iter().find(|name| folder.join(name).exists()) {
        return Err(Failure::usage(format!(
            "{} exists already; name another folder",
            folder.join(name).display()
        )));
    }
    std::fs::create_dir_all(folder).map_err(|cause| {
        Failure::other(format!("cannot make the folder {} ({cause})", folder.display()))
    })?;
    let mut outputs = Outputs::default();
    for (name, raster, format) in &rasters {
        raster.stage(*format, &folder.join(name), &mut outputs)?;
    }
    for (name, header, rows) in &tables {
        let path = folder.join(name);
        let header: Vec<String> = header.split(' ').map(String::from).collect();
        let fill = |index: usize, row: &mut Row| {
            for (name, &number) in header.iter().zip(&rows[index]) {
                if name == "date" || name == "time" {
                    row.date(number, name == "time")
                } else {
                    row.number((number * 1e5).round() / 1e5)
                }
            }
        };
        let format = table::Format::of("the sample", &path)?;
        outputs.stage(&path, |out| table::write_rows(out, format, &header, rows.len(), fill))?;
    }
    outputs.commit()?;
    Ok(mewls_io::output::to_stdout(|out| {
        writeln!(out, "Wrote {} in {}", names.join(", "), folder.display())
    })?)
}

fn rows<const N: usize>(count: usize, row: impl FnMut(usize) -> [f64; N]) -> Vec<Vec<f64>> {
    (0..count).map(row).map(Vec::from).collect()
}
