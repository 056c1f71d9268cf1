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

const BOUNDARY: &str = "site.geojson";
const SPECTRA: [(&str, f64); 3] =
    [("spectra/batch1.csv", 1.0), ("spectra/batch2.csv", 2.0), ("spectra/batch3.csv", 3.0)];

pub(crate) fn run(Args { folder }: &Args) -> Result<()> {
    let random = &mut Random(fastrand::Rng::with_seed(1));
    let rasters = [
        ("painting.png", scenes::painting(random), Format::Png),
        ("film.png", scenes::film(random), Format::Png),
        ("dem.tif", scenes::dem(random), Format::Tiff),
    ];
    let mut tables: Vec<Table> = vec![
        ("franke.csv", "x y z", rows(1150, |_| scenes::franke_point(random))),
        ("sphere.csv", "u v x y z", rows(300, |_| scenes::sphere_point(random))),
        ("gauge.csv", "date level", rows(366, |day| scenes::gauge_point(random, day))),
        (
            "spectrum.csv",
            "shift counts",
            rows(1000, |index| scenes::spectrum_point(random, index, 1.0)),
        ),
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
    let weather = rows(14 * 144, |index| scenes::weather_point(random, index));
    tables.push(("weather.csv", "time temperature humidity pressure", weather));
    for (name, is_worked) in [("before.csv", false), ("after.csv", true)] {
        tables.push((name, "x y z", rows(2000, |_| scenes::site_point(random, is_worked))));
    }
    for (name, strength) in SPECTRA {
        let spectrum = rows(1000, |index| scenes::spectrum_point(random, index, strength));
        tables.push((name, "shift counts", spectrum));
    }
    let scan =
        tables.iter().find(|table| table.0 == "scan.xyz").into_iter().flat_map(|own| own.2.clone());
    let (west, east) = scan.partition(|point| point[0] < 100.0);
    tables.extend([("tiles/west.xyz", "x y z", west), ("tiles/east.xyz", "x y z", east)]);
    let names = tables.iter().map(|table| table.0).chain(rasters.iter().map(|raster| raster.0));
    let names = Vec::from_iter(names.chain([BOUNDARY]));
    if let Some(name) = names.iter().find(|name| folder.join(name).exists()) {
        return Err(Failure::usage(format!(
            "{} exists already; name another folder",
            folder.join(name).display()
        )));
    }
    for inner in ["spectra", "tiles"] {
        std::fs::create_dir_all(folder.join(inner)).map_err(|cause| {
            Failure::other(format!("cannot make the folder {} ({cause})", folder.display()))
        })?;
    }
    let mut outputs = Outputs::default();
    outputs.stage_bytes(&folder.join(BOUNDARY), scenes::BOUNDARY.as_bytes())?;
    for (name, raster, format) in &rasters {
        raster.stage(*format, &folder.join(name), &mut outputs)?;
    }
    for (name, header, rows) in &tables {
        let path = folder.join(name);
        let header: Vec<String> = header.split(' ').map(String::from).collect();
        let offset = (*name == "weather.csv").then_some(7200);
        let fill = |index: usize, row: &mut Row| {
            for (name, &number) in header.iter().zip(&rows[index]) {
                if name == "date" || name == "time" {
                    row.date(number, name == "time", offset)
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
