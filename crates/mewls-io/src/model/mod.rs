//! The model file: a spline and the names of its columns, as versioned JSON.
//!
//! The layout is described in `docs/model-file.md`.

mod covariates;
mod footprint;
mod packed;
mod volume;
mod wording;

use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;

use mewls::toolkit::wrapped;
use mewls::{Axis, Column, Evaluation, Fit, Outside, Spline, Uncertainty};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub use footprint::{Footprint, Reach};
pub use volume::map_axes;
pub(crate) use wording::position;
pub use wording::{error_text, warning_text};

use self::covariates::Covariate;
use self::packed::PackedUncertainty;
use crate::crs::Reference;
use crate::output::{Outputs, is_standard_stream};
use crate::{Error, Result};

const FORMAT: &str = "mewls-model";
/// Raised only when an older reader would misread the file. New keys do not raise it, and only three
/// coordinates and covariates are written as version 2.
const VERSION: u64 = 2;

/// A spline, and what its coordinates and values are called.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    spline: Spline,
    coordinates: Vec<Coordinate>,
    values: Vec<String>,
    covariates: Vec<String>,
    /// The standard errors, if the spline came from a fit.
    pub uncertainty: Option<Uncertainty>,
    /// Where the good points lay, if that is known.
    #[doc(hidden)]
    pub footprint: Option<Footprint>,
    /// Whether exports end at the footprint, unless they are told otherwise.
    #[doc(hidden)]
    pub is_trimmed: bool,
    /// The coordinate system and the conventions of the input.
    #[doc(hidden)]
    pub reference: Reference,
    /// If the values are directions, the ends of the turn within which they are given.
    #[doc(hidden)]
    pub turn: Option<[f64; 2]>,
}

/// What one axis of a spline measures.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coordinate {
    /// The column's name.
    pub name: String,
    /// Whether the numbers are dates, as seconds since 1970-01-01T00:00:00Z.
    #[serde(default)]
    pub date: bool,
    /// The seconds by which the clock of those dates was ahead of UTC, if they said. It is 0 if that varied.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<i32>,
}

impl Coordinate {
    /// A coordinate called `name`, which holds dates or plain numbers.
    pub fn new(name: impl Into<String>, date: bool) -> Self {
        Self { name: name.into(), date, offset: None }
    }
}

/// Read first, because another version may lay out everything else differently.
#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Header {
    format: Option<Value>,
    version: Option<Value>,
}

#[derive(Deserialize)]
struct Body {
    coordinates: Vec<Coordinate>,
    values: Vec<String>,
    degrees: Vec<usize>,
    periodic: Vec<bool>,
    knots: Vec<Vec<f64>>,
    coefficients: Value,
    /// In version 1, a key of this name is the user's own.
    covariates: Option<Value>,
    uncertainty: Option<PackedUncertainty>,
    footprint: Option<String>,
    #[serde(default)]
    trimmed: bool,
    #[serde(default)]
    reference: Reference,
    turn: Option<[f64; 2]>,
}

impl Model {
    /// Names each axis and each value of `spline`.
    pub fn new(spline: Spline, coordinates: Vec<Coordinate>, values: Vec<String>) -> Result<Self> {
        let needed = (spline.axes().len(), spline.values_per_point());
        if (coordinates.len(), values.len()) != needed {
            return Err(Error::Invalid(format!(
                "the spline has {} coordinate(s) and {} value(s), but there are names for {} and {}",
                needed.0,
                needed.1,
                coordinates.len(),
                values.len()
            )));
        }
        Ok(Self {
            covariates: (1..=spline.effects().len())
                .map(|number| format!("covariate{number}"))
                .collect(),
            spline,
            coordinates,
            values,
            uncertainty: None,
            footprint: None,
            is_trimmed: false,
            reference: Reference::default(),
            turn: None,
        })
    }

    /// The spline of a `fit`, with those names.
    #[doc(hidden)]
    pub fn of(fit: &Fit, coordinates: Vec<Coordinate>, values: Vec<String>) -> Result<Self> {
        Ok(Self { turn: fit.report.turn, ..Self::new(fit.spline.clone(), coordinates, values)? })
    }

    /// The spline of a `fit` with its standard errors and intervals, and a name for each coordinate and each value.
    pub fn from_fit(fit: &Fit, coordinates: &[&str], values: &[&str]) -> Result<Self> {
        let coordinates = coordinates.iter().map(|&name| Coordinate::new(name, false)).collect();
        let model = Self::of(fit, coordinates, values.iter().map(|&name| name.into()).collect())?;
        Ok(Self { uncertainty: Some(fit.uncertainty.clone()), ..model })
    }

    /// Gives its first covariates these `names`.
    #[must_use]
    pub fn with_covariates(mut self, names: &[String]) -> Self {
        self.covariates.iter_mut().zip(names).for_each(|(own, name)| own.clone_from(name));
        self
    }

    /// The name of each covariate.
    pub fn covariates(&self) -> &[String] {
        &self.covariates
    }

    /// Brings `values` of the spline into their turn, if they are directions.
    #[doc(hidden)]
    pub fn wrap(&self, values: &mut [f64]) {
        if let Some(turn) = self.turn {
            values.iter_mut().for_each(|angle| *angle = wrapped(*angle, turn));
        }
    }

    /// The lower and the upper ends of the prediction intervals of an `uncertainty`. Those of a direction
    /// lie on either side of it, even past the end of its turn.
    #[doc(hidden)]
    pub fn interval<'a>(
        &self,
        uncertainty: &Uncertainty,
        coordinates: impl IntoIterator<Item: Into<Column<'a>>> + Clone,
        level: f64,
        outside: Outside,
    ) -> mewls::Result<[Vec<f64>; 2]> {
        let mut ends = uncertainty.interval(&self.spline, coordinates.clone(), level, outside)?;
        if let Some(turn) = self.turn {
            let centres =
                self.spline.evaluate(coordinates, &Evaluation::default().outside(outside))?;
            for (end, centre) in ends.iter_mut().flat_map(|side| side.iter_mut().zip(&centres)) {
                *end += wrapped(*centre, turn) - centre;
            }
        }
        Ok(ends)
    }

    /// The curve or surface.
    pub fn spline(&self) -> &Spline {
        &self.spline
    }

    /// One for each axis.
    pub fn coordinates(&self) -> &[Coordinate] {
        &self.coordinates
    }

    /// The name of each value.
    pub fn values(&self) -> &[String] {
        &self.values
    }

    /// For showing: the columns of a table without a header are called x, y and z.
    #[must_use]
    #[doc(hidden)]
    pub fn with_plain_names(mut self) -> Self {
        let own = self.coordinates.iter_mut().map(|axis| &mut axis.name).chain(&mut self.values);
        let mut names: Vec<&mut String> =
            own.filter(|name| !["u", "v"].contains(&name.as_str())).collect();
        let are_unnamed =
            (1..).zip(&names).all(|(number, name)| **name == format!("column{number}"));
        if are_unnamed && names.len() <= 3 {
            names.iter_mut().zip(["x", "y", "z"]).for_each(|(name, plain)| **name = plain.into());
        }
        self
    }

    fn values_are(&self, names: [&str; 3]) -> bool {
        let values = self.values();
        values.len() == 3 && values.iter().zip(names).all(|(a, b)| a.eq_ignore_ascii_case(b))
    }

    /// Whether its values are parts of one thing, a colour or a position, and so fail together.
    #[doc(hidden)]
    pub fn has_joint_values(&self) -> bool {
        self.is_colour() || self.is_solid()
    }

    pub(crate) fn is_colour(&self) -> bool {
        self.values_are(["r", "g", "b"]) || self.values_are(["red", "green", "blue"])
    }

    /// Whether three values are a position in space, as far as the names and the axes tell.
    pub(crate) fn is_solid(&self) -> bool {
        let values = self.values();
        let lettered = values.iter().zip(['x', 'y', 'z']).all(|(name, letter)| {
            let name = name.to_lowercase();
            name.starts_with(letter) || name.ends_with(letter)
        });
        let closed = self.spline().axes().iter().any(mewls::Axis::is_periodic);
        let parametric = self.coordinates()[0].name.eq_ignore_ascii_case("u");
        values.len() == 3
            && self.coordinates.len() < 3
            && !self.is_colour()
            && (lettered || closed || parametric)
    }

    /// Reads a model file, or standard input for `-`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = if is_standard_stream(path) {
            let mut bytes = Vec::new();
            io::stdin().read_to_end(&mut bytes).map(|_| bytes)
        } else {
            std::fs::read(path)
        };
        let bytes = bytes.map_err(|cause| Error::read(path, cause))?;
        Self::from_json(&bytes).map_err(|error| error.in_file(path))
    }

    /// Writes the model file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Outputs::default()
            .commit_with(path.as_ref(), |out| out.write_all(self.to_json().as_bytes()))
    }

    /// The text of the model file, with a line for each row of control points.
    pub fn to_json(&self) -> String {
        let axes = self.spline.axes();
        let lines = |rows: Vec<String>| format!("[\n    {}\n  ]", rows.join(",\n    "));
        let is_plain = axes.len() < 3 && self.covariates.is_empty();
        let covariates = self.covariates.iter().zip(self.spline.effects());
        let covariates =
            Vec::from_iter(covariates.map(|(name, effect)| Covariate::of(name, effect)));
        let entries = [
            ("format", json!(FORMAT).to_string()),
            ("version", if is_plain { 1 } else { VERSION }.to_string()),
            ("coordinates", lines(self.coordinates.iter().map(|c| json!(c).to_string()).collect())),
            ("values", json!(self.values).to_string()),
            ("degrees", Value::from_iter(axes.iter().map(Axis::degree)).to_string()),
            ("periodic", Value::from_iter(axes.iter().map(Axis::is_periodic)).to_string()),
            ("knots", lines(axes.iter().map(|axis| json!(axis.knots()).to_string()).collect())),
            ("coefficients", {
                let free = self.spline.coefficients();
                lines(unwrapped(&free, &axes[0], &axes[1..]).map(|row| row.to_string()).collect())
            }),
        ];
        let optional = [
            ("covariates", (!covariates.is_empty()).then(|| json!(covariates))),
            ("reference", (self.reference != Reference::default()).then(|| json!(self.reference))),
            ("turn", self.turn.map(|turn| json!(turn))),
            ("trimmed", self.is_trimmed.then(|| json!(true))),
            ("uncertainty", self.uncertainty.as_ref().map(|all| json!(PackedUncertainty::of(all)))),
            ("footprint", self.footprint.as_ref().map(|all| json!(packed::pack_footprint(all)))),
        ];
        let optional =
            optional.into_iter().filter_map(|(key, value)| Some((key, value?.to_string())));
        let entries: Vec<_> = entries
            .into_iter()
            .chain(optional)
            .map(|(key, text)| format!("  \"{key}\": {text}"))
            .collect();
        format!("{{\n{}\n}}\n", entries.join(",\n"))
    }

    /// Reads and checks the text of a model file. Unknown keys are ignored.
    pub fn from_json(text: &[u8]) -> Result<Self> {
        // Editors and shells on Windows save with a byte-order mark, some of them as UTF-16.
        let (text, ..) = encoding_rs::UTF_8.decode(text);
        let version = version_of(&text)?;
        let body: Body = serde_json::from_str(&text).map_err(damaged)?;
        let axes = read_axes(&body)?;
        if body.values.is_empty() {
            return Err(damaged("\"values\" names no value"));
        }
        if body.turn.is_some_and(|[start, end]| start >= end) {
            return Err(damaged("\"turn\" must rise"));
        }
        let mut free = Vec::new();
        read_free(&body.coefficients, &axes, body.values.len(), &mut Vec::new(), &mut free)?;
        let spline = Spline::new(axes, body.values.len(), &free).map_err(damaged)?;
        let covariates = body.covariates.filter(|_| version > 1).map(serde_json::from_value);
        let covariates: Vec<Covariate> =
            covariates.transpose().map_err(damaged)?.unwrap_or_default();
        let effects = covariates.iter().map(Covariate::effect).collect::<Result<_>>()?;
        let spline = spline.with_effects(effects).map_err(damaged)?;
        let uncertainty = body.uncertainty.map(|packed| packed.unpack(&spline)).transpose()?;
        let footprint =
            body.footprint.map(|text| packed::unpack_footprint(&text, &spline)).transpose()?;
        Ok(Self {
            uncertainty,
            footprint,
            is_trimmed: body.trimmed,
            reference: body.reference,
            turn: body.turn,
            covariates: covariates.into_iter().map(|own| own.name).collect(),
            ..Self::new(spline, body.coordinates, body.values)?
        })
    }
}

fn damaged(reason: impl Display) -> Error {
    Error::Invalid(format!("the model is damaged: {reason}; write it again with `mewls fit -o`"))
}

fn version_of(text: &str) -> Result<u64> {
    let foreign = || {
        Error::Invalid("this is not a model file; write one with `mewls fit -o MODEL.json`".into())
    };
    if !text.trim_start().starts_with('{') {
        return Err(foreign());
    }
    let header: Header = serde_json::from_str(text).map_err(damaged)?;
    if header.format.is_none_or(|format| format != FORMAT) {
        return Err(foreign());
    }
    match header.version.as_ref().and_then(Value::as_u64) {
        Some(known @ 1..=VERSION) => Ok(known),
        None | Some(0) => Err(damaged("\"version\" must be a whole number from 1")),
        Some(newer) => Err(Error::Invalid(format!(
            "the model has version {newer}, and this mewls reads up to version {VERSION}; \
             upgrade mewls"
        ))),
    }
}

fn read_axes(body: &Body) -> Result<Vec<Axis>> {
    let count = body.knots.len();
    if !(1..=3).contains(&count) {
        return Err(damaged(format!("\"knots\" must hold one, two or three lists, not {count}")));
    }
    let lengths = [
        ("coordinates", body.coordinates.len()),
        ("degrees", body.degrees.len()),
        ("periodic", body.periodic.len()),
    ];
    if let Some((key, length)) = lengths.iter().find(|(_, length)| *length != count) {
        return Err(damaged(format!("\"{key}\" has {length} entries and \"knots\" has {count}")));
    }
    let axis = |k: usize| {
        Axis::from_knots(body.knots[k].clone(), body.degrees[k], body.periodic[k])
            .map_err(|error| damaged(format!("on axis {}, {error}", k + 1)))
    };
    (0..count).map(axis).collect()
}

/// The B-splines on an axis's knots: more than its free control points if it is periodic.
fn spline_count(axis: &Axis) -> usize {
    axis.knots().len() - axis.degree() - 1
}

/// One entry for each B-spline of `axis`, so that a periodic axis repeats its first entries.
fn unwrapped<'a>(
    free: &'a [f64],
    axis: &Axis,
    inner: &'a [Axis],
) -> impl Iterator<Item = Value> + use<'a> {
    let entries = free.chunks(free.len() / axis.control()).cycle().take(spline_count(axis));
    entries.map(move |entry| match (inner, entry) {
        ([next, rest @ ..], _) => unwrapped(entry, next, rest).collect(),
        ([], [only]) => json!(only),
        ([], several) => json!(several),
    })
}

/// Checks the shape of the entry at `place`, and appends its free coefficients to `free`.
fn read_free(
    entry: &Value,
    axes: &[Axis],
    values: usize,
    place: &mut Vec<usize>,
    free: &mut Vec<f64>,
) -> Result<()> {
    let wrong = |place: &[usize], need: String| {
        let indices: String = place.iter().map(|index| format!("[{index}]")).collect();
        damaged(format!("coefficients{indices} must {need}"))
    };
    let Some((axis, inner)) = axes.split_first() else {
        let numbers = match entry {
            Value::Array(several) if values > 1 => &several[..],
            only => std::slice::from_ref(only),
        };
        if numbers.len() != values || !numbers.iter().all(Value::is_number) {
            let list = format!("be a list of {values} numbers, one for each value");
            return Err(wrong(place, if values == 1 { "be a number".into() } else { list }));
        }
        free.extend(numbers.iter().filter_map(Value::as_f64));
        return Ok(());
    };
    let count = spline_count(axis);
    let Some(entries) = entry.as_array().filter(|entries| entries.len() == count) else {
        return Err(wrong(place, format!("be a list of {count} entries, to match the knots")));
    };
    let start = free.len();
    for (index, entry) in entries.iter().enumerate() {
        place.push(index);
        read_free(entry, inner, values, place, free)?;
        place.pop();
    }
    let end = start + (free.len() - start) / count * axis.control();
    if !free[start..].starts_with(&free[end..]) {
        let need = format!("end with its first {} entries on a periodic axis", axis.degree());
        return Err(wrong(place, need));
    }
    free.truncate(end);
    Ok(())
}
