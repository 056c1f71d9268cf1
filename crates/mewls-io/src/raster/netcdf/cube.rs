//! A variable over three axes, and times as the CF conventions give them.

use netcdf_reader::{NcFile, NcSliceInfo, NcVariable};

use super::{PACKING, Ruler, broken, laid_out, located, measured, text};
use crate::model::{Coordinate, is_third_axis};
use crate::raster::{Cube, claimed};
use crate::table::date;
use crate::{Error, Result};

pub(in crate::raster) fn decode(
    bytes: &[u8],
    wanted: Option<&str>,
) -> Result<(Cube, String, Vec<f64>)> {
    let file = NcFile::from_bytes(bytes).map_err(broken)?;
    let variables = file.variables().map_err(broken)?;
    let long_axes = |own: &NcVariable| {
        Vec::from_iter(own.dimensions.iter().filter(|axis| axis.size > 1).cloned())
    };
    let cubes = Vec::from_iter(variables.iter().filter(|own| long_axes(own).len() == 3));
    let Some(variable) =
        cubes.iter().find(|own| wanted.is_none_or(|name| own.name.eq_ignore_ascii_case(name)))
    else {
        let names = Vec::from_iter(cubes.iter().map(|own| &own.name[..]));
        return Err(Error::Invalid(match wanted.filter(|_| !names.is_empty()) {
            Some(name) => format!(
                "--values {name}: the variables over three axes are {}; name one",
                names.join(", ")
            ),
            None => "no variable has exactly three axes; leave out --coords for one grid, \
                     or cut out three with xarray"
                .into(),
        }));
    };
    let axes = long_axes(variable);
    let sizes = [0, 1, 2].map(|k| axes[k].size as usize);
    claimed([sizes[2], sizes[1]], sizes[0], bytes.len(), PACKING)?;
    let clock = |k: usize| file.variable(&axes[k].name).ok().and_then(Clock::of);
    let third = (0..3)
        .find(|&k| clock(k).is_some())
        .or((0..3).find(|&k| is_third_axis(&axes[k].name)))
        .unwrap_or(0);
    let [outer, inner] = [[1, 2], [0, 2], [0, 1]][third];
    let ruler = |k: usize| Ruler::of(&file, &axes[k].name, sizes[k]);
    let rulers = [ruler(outer)?, ruler(inner)?];

    let all = NcSliceInfo::all(variable.ndim());
    let values = measured(
        file.read_variable_slice_unpacked_masked(&variable.name, &all).map_err(broken)?.iter(),
    );
    let strides = [sizes[1] * sizes[2], sizes[2], 1];
    let mut samples = Vec::with_capacity(values.len());
    let mut layer = Default::default();
    for level in 0..sizes[third] {
        let at = |cell: usize| {
            values[level * strides[third]
                + cell / sizes[inner] * strides[outer]
                + cell % sizes[inner] * strides[inner]]
        };
        layer = laid_out(&Vec::from_iter((0..sizes[outer] * sizes[inner]).map(at)), &rulers)?;
        samples.append(&mut layer.samples);
    }
    let mut layer = located(layer, &file, variable);
    layer.reference.downward = layer.placement.is_none();
    let others =
        Vec::from_iter(cubes.iter().map(|own| &own.name[..]).filter(|&name| name != variable.name));
    if wanted.is_none() && !others.is_empty() {
        layer.notes.push(format!(
            "reading {}; --values takes {}",
            variable.name,
            others.join(" or ")
        ));
    }
    let mut levels =
        ruler(third)?.positions.unwrap_or_else(|| (0..sizes[third]).map(|k| k as f64).collect());
    if let Some(Clock { start, unit }) = clock(third) {
        levels.iter_mut().for_each(|level| *level = (1e3 * (start + unit * *level)).round() / 1e3);
    }
    let [x, y] = if Ruler::are_turned(&rulers) { [outer, inner] } else { [inner, outer] };
    let axes =
        [x, y, third].map(|k| Coordinate::new(&axes[k].name, k == third && clock(k).is_some()));
    Ok((Cube { layer, axes, levels }, variable.name.clone(), samples))
}

/// In seconds, and since 1970.
struct Clock {
    start: f64,
    unit: f64,
}

impl Clock {
    /// From units such as "days since 1990-1-1 12:00:00". Other calendars than ours, and other zones than UTC, stay numbers.
    fn of(variable: &NcVariable) -> Option<Self> {
        /// The standard calendar is Julian before this year.
        const GREGORIAN: f64 = 1583.0;
        let units = text(variable, "units")?.to_lowercase();
        let (unit, start) = units.split_once(" since ")?;
        let sizes = [
            ("second", 1.0),
            ("millisecond", 1e-3),
            ("microsecond", 1e-6),
            ("nanosecond", 1e-9),
            ("minute", 60.0),
            ("hour", 3600.0),
            ("day", 86_400.0),
        ];
        let (_, unit) =
            sizes.into_iter().find(|(name, _)| *name == unit.trim().trim_end_matches('s'))?;
        let start =
            start.trim_end_matches([' ', 'z']).trim_end_matches("utc").trim_end_matches("+00:00");
        let parts = start
            .split(['-', ' ', 't', ':'])
            .filter(|part| !part.is_empty())
            .map(|part| part.parse().ok());
        let mut parts =
            parts.collect::<Option<Vec<f64>>>().filter(|all| (3..=6).contains(&all.len()))?;
        parts.resize(6, 0.0);
        let is_ours = match text(variable, "calendar").unwrap_or_default().to_lowercase().as_str() {
            "" | "standard" | "gregorian" => parts[0] >= GREGORIAN,
            other => other == "proleptic_gregorian",
        };
        let day = date::parse(&format!("{:04}-{:02}-{:02}", parts[0], parts[1], parts[2]))
            .filter(|_| is_ours)?;
        Some(Self { start: day + 3600.0 * parts[3] + 60.0 * parts[4] + parts[5], unit })
    }
}
