//! What the examples share: their arguments, random numbers and saving figures.

use std::f64::consts::TAU;
use std::path::PathBuf;

use mewls::{Fit, Options, Resolution, Smoothing, Target};
use mewls_io::model::{Coordinate, Model};
use mewls_io::plot::{self, Figure, Format, Places};

pub(crate) type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The folder for the pictures, and the seed of the data.
pub(crate) struct Arguments {
    pub(crate) folder: PathBuf,
    pub(crate) seed: u64,
}

impl Arguments {
    pub(crate) fn parse() -> Result<Self> {
        const USAGE: &str = "give a folder for the pictures, and optionally a whole-number seed";
        let mut arguments = std::env::args().skip(1);
        let folder = PathBuf::from(arguments.next().filter(|a| !a.starts_with('-')).ok_or(USAGE)?);
        let seed = arguments.next().map_or(Ok(1), |seed| seed.parse()).map_err(|_| USAGE)?;
        std::fs::create_dir_all(&folder)?;
        Ok(Self { folder, seed })
    }

    /// Writes `name.png` and `name.svg`.
    pub(crate) fn save(&self, name: &str, figure: &Figure) -> Result<()> {
        for (extension, format) in [("png", Format::Png), ("svg", Format::Svg)] {
            std::fs::write(
                self.folder.join(format!("{name}.{extension}")),
                figure.encode(format)?,
            )?;
        }
        Ok(())
    }
}

/// The paper's problem: a fixed control grid on the unit square, a fixed ratio and no penalty.
pub(crate) fn paper_options(control: [usize; 2], ratio: f64) -> Options {
    Options::default()
        .domain([[0.0, 1.0]; 2])
        .resolution(Resolution::Control(control.to_vec()))
        .target(Target::Ratio(ratio))
        .smoothing(Smoothing::Fixed(0.0))
}

/// The figure of `mewls fit --plot`. `names` has the two coordinates, and then the values.
pub(crate) fn figure(
    title: &str,
    fit: &Fit,
    places: [&[f64]; 2],
    names: &[&str],
) -> Result<Figure> {
    let coordinates = names[..2].iter().map(|&name| Coordinate::new(name, false)).collect();
    let values = names[2..].iter().map(|&name| name.to_owned()).collect();
    let model = Model::new(fit.spline.clone(), coordinates, values)?;
    Ok(plot::fit(title, &model, fit, Places::Scattered(&places.map(|own| own.to_vec().into())))?)
}

/// SplitMix64, so that a seed gives the same data everywhere.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    /// From 0 up to 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Standard normal, by the Box–Muller transform.
    #[allow(dead_code, reason = "the sphere has no Gaussian noise")]
    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}
