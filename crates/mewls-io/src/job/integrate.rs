//! The area under a curve, the volume under a surface or between two, and what a closed scan holds.

use std::sync::Arc;

use mewls_apps::{Extent, Quadrature, Sums};
use serde_json::{Value, json};

use super::eval::Models;
use super::wording::rounded;
use super::{Failure, Result, Summary};
use crate::crs::metres_in_a_degree;
use crate::geographic;
use crate::model::{Model, map_axes};
use crate::shape::Mesh;

/// A region that was asked for may reach this share of the domain's side past it, where the edge's values go on.
const MARGIN: f64 = 0.01;
/// A warning comes with this share of the region left out, or this share far from the data.
const LEFT_OUT: f64 = 1e-4;
const MUCH_FAR: f64 = 0.05;

/// What to integrate.
#[derive(Clone, Default)]
pub struct Integrating {
    /// Another model to subtract, with its label.
    pub minus: Option<(String, Arc<Model>)>,
    /// A number to subtract.
    pub level: f64,
    /// If not that of the models.
    pub domain: Vec<[f64; 2]>,
    /// The content of a GeoJSON file.
    pub inside: Option<Vec<u8>>,
    /// The name and the seconds of the unit of time.
    pub per: Option<(String, f64)>,
}

pub fn integrate(model: &Arc<Model>, asked: &Integrating) -> Result<Summary> {
    let both = Vec::from_iter(
        [("the model".into(), model.clone())].into_iter().chain(asked.minus.clone()),
    );
    let all = Vec::from_iter(both.iter().map(|own| own.1.clone()));
    all.iter().try_for_each(|own| check(own, model, asked))?;
    if is_in_space(model) {
        return of_closed(model, asked);
    }
    let models = Models::new(both, None)?;
    let polygons = asked.inside.as_deref().map(|bytes| models.polygons(bytes)).transpose()?;
    if polygons.is_some() && models.across() != [0, 1] {
        return Err(Failure::usage(
            "--inside: the map is not the first two coordinates; use --slice, or --domain",
        ));
    }
    let latitude = angles(model).map(|[_, north]| north);
    let dated = models.coordinates.iter().filter(|axis| axis.date).count() as i32;
    let per_time = asked.per.as_ref().map_or(1.0, |(_, seconds)| seconds.powi(-dated));
    let density = |place: [f64; 3]| {
        per_time * latitude.map_or(1.0, |axis| metres_in_a_degree(place[axis]).iter().product())
    };
    let remoteness =
        Vec::from_iter(all.iter().filter_map(|own| Some(own.footprint.as_ref()?.remoteness())));
    let is_far = |place: [f64; 3]| remoteness.iter().any(|own| own.is_far([place[0], place[1]]));
    let splines = Vec::from_iter(all.iter().map(|own| own.spline()));
    let quadrature = |ends| {
        Quadrature::new(
            &splines,
            Extent { ends, inside: polygons.as_ref(), density: &density, is_far: &is_far },
        )
    };

    let [wanted, covered] =
        regions(&all, asked, polygons.as_ref().map(mewls_apps::Polygons::bounds))?;
    let whole = (wanted != covered).then(|| quadrature(wanted).area());
    let quadrature = quadrature(covered);
    let sums = quadrature.sums(splines[0], splines.get(1).copied(), asked.level)?;
    if sums[0].area <= 0.0 {
        return Err(Failure::other(
            "the region holds no part of the model's domain; check --domain and --inside",
        ));
    }
    let variances =
        all.iter().map(|own| Some(quadrature.standard_error(own.uncertainty.as_ref()?)?.powi(2)));
    let error = variances.sum::<Option<f64>>().map(f64::sqrt);
    let far = (remoteness.len() == all.len()).then(|| sums[0].far / sums[0].area);
    let left_out = whole.map_or(0.0, |whole| 1.0 - sums[0].area / whole);

    let mut warnings = Vec::new();
    if left_out > LEFT_OUT {
        let share = rounded(100.0 * left_out, 2);
        warnings.push(format!("{share} % of the region lies beyond a model's domain, and was left out; fit with a wider domain"));
    }
    if let Some(share) = far.filter(|&share| share > MUCH_FAR) {
        let share = rounded(100.0 * share, 2);
        warnings.push(format!("{share} % of the region is far from any data, where the model is a guess; narrow the region"));
    }
    let area_unit = area_unit(model, asked);
    let mut summary = Summary::default();
    let mut objects = Vec::new();
    for (name, sums) in model.values().iter().zip(&sums) {
        let unit = unit(model, name, &area_unit);
        summary.lines.extend((model.values().len() > 1).then(|| ("Value", name.clone())));
        summary.lines.extend(lines(sums, error, [&unit, &area_unit], far));
        let Sums { above, below, area, .. } = *sums;
        let net = above - below;
        objects.push(json!({
            "name": name, "net": net, "above": above, "below": below, "area": area, "mean": net / area,
            "standard_error": error, "unit": unit, "area_unit": area_unit, "far": far, "warnings": warnings,
        }));
    }
    summary.json =
        if objects.len() == 1 { objects.swap_remove(0) } else { json!({ "groups": objects }) };
    Ok(Summary { warnings, ..summary })
}

fn angles(model: &Model) -> Option<[usize; 2]> {
    geographic::axes(model.coordinates(), model.reference.crs.as_ref())
}

fn is_in_space(model: &Model) -> bool {
    model.coordinates().len() == 2 && model.is_solid()
}

/// Refuses a `model` that has no integral, or that cannot be subtracted from the `first`.
fn check(model: &Model, first: &Model, asked: &Integrating) -> Result<()> {
    let reason = if !model.covariates().is_empty() {
        "a model with covariates has no integral of its own; evaluate it with those on a grid, and sum that"
    } else if model.turn.is_some() {
        "directions have no integral; fit their sine and cosine"
    } else if model.values().len() != first.values().len() {
        "--minus: the two models differ in their number of values; fit the same ones"
    } else if asked.per.is_some() && !model.coordinates().iter().any(|axis| axis.date) {
        "--per: no coordinate holds dates; leave it out"
    } else {
        return Ok(());
    };
    Err(Failure::usage(reason))
}

/// The box that was asked for, and the part of it that `all` models cover.
fn regions(
    all: &[Arc<Model>],
    asked: &Integrating,
    bounds: Option<[[f64; 2]; 2]>,
) -> Result<[Vec<[f64; 2]>; 2]> {
    let overlap = |a: [f64; 2], b: [f64; 2]| [a[0].max(b[0]), a[1].min(b[1])];
    let along = |k: usize| {
        let own = all[0].spline().axes()[k].domain();
        let is_longitude = angles(&all[0]).is_some_and(|[east, _]| east == k);
        let given = asked.domain.get(k).map(|&[start, end]| {
            let turns =
                if is_longitude { ((own[0] + own[1] - start - end) / 720.0).round() } else { 0.0 };
            [start, end].map(|x| x + 360.0 * turns)
        });
        let chosen =
            given.into_iter().chain(bounds.and_then(|both| both.get(k).copied())).reduce(overlap);
        let reach = |model: &Arc<Model>| {
            let axis = &model.spline().axes()[k];
            let [start, end] = axis.domain();
            let margin = if chosen.is_none() {
                0.0
            } else if axis.is_periodic() {
                1e3
            } else {
                MARGIN
            };
            [start - margin * (end - start), end + margin * (end - start)]
        };
        let covered = all.iter().map(reach).fold(chosen.unwrap_or(own), overlap);
        // Two surveys of one place never have quite the same extent.
        let is_alike =
            chosen.is_none() && covered[1] - covered[0] > (1.0 - 2.0 * MARGIN) * (own[1] - own[0]);
        (if is_alike { covered } else { chosen.unwrap_or(own) }, covered)
    };
    let (wanted, covered): (Vec<_>, Vec<_>) = (0..all[0].coordinates().len()).map(along).unzip();
    if !covered.iter().all(|[start, end]| start < end) {
        return Err(Failure::other(
            "the region and the domains of the models do not overlap; check their coordinates",
        ));
    }
    Ok([wanted, covered])
}

fn length_unit(metres: Option<f64>) -> Option<&'static str> {
    [(1.0, "m"), (0.3048, "ft"), (1000.0, "km")]
        .into_iter()
        .find(|(size, _)| metres.is_some_and(|own| (own / size - 1.0).abs() < 1e-5))
        .map(|own| own.1)
}

fn area_unit(model: &Model, asked: &Integrating) -> String {
    let axes = model.coordinates();
    let stated = length_unit(model.reference.crs.as_ref().and_then(|crs| crs.units().horizontal));
    let on_map = angles(model).map(|_| "m").or(stated).filter(|_| axes.len() > 1);
    let time = asked.per.as_ref().map_or("s", |(name, _)| name);
    let others = (0..axes.len()).filter(|&k| on_map.is_none() || k == map_axes(axes)[2]);
    let others = others.map(|k| if axes[k].date { time.to_owned() } else { axes[k].name.clone() });
    Vec::from_iter(on_map.map(|unit| format!("{unit}²")).into_iter().chain(others)).join(" × ")
}

/// That of the integral of the value with this `name`. Only a coordinate system can tell the unit of a height.
fn unit(model: &Model, name: &str, area_unit: &str) -> String {
    match length_unit(model.reference.crs.as_ref().and_then(|crs| crs.units().vertical))
        .filter(|_| name == "z")
    {
        Some(unit) if area_unit == format!("{unit}²") => format!("{unit}³"),
        unit => format!("{} × {area_unit}", unit.unwrap_or(name)),
    }
}

fn lines(
    sums: &Sums,
    error: Option<f64>,
    [unit, area_unit]: [&str; 2],
    far: Option<f64>,
) -> super::Lines {
    let Sums { above, below, area, .. } = *sums;
    let error = error.map_or("; this model has no standard error for it".into(), |own| {
        format!(", with a standard error of {}", rounded(own, 2))
    });
    let far = far.map(|share| format!(", of which {:.1} % is far from any data", 100.0 * share));
    vec![
        ("Net", format!("{} {unit}{error}", rounded(above - below, 7))),
        ("Above", rounded(above, 7)),
        ("Below", rounded(below, 7)),
        ("Area", format!("{} {area_unit}{}", rounded(area, 7), far.unwrap_or_default())),
        ("Mean", rounded((above - below) / area, 7)),
    ]
}

fn of_closed(model: &Model, asked: &Integrating) -> Result<Summary> {
    if !Mesh::of(model, Some([33, 33]))?.is_closed() {
        return Err(Failure::other(
            "the surface is open, and holds no volume; fit it with --shape closed, or as heights",
        ));
    } else if asked.minus.is_some()
        || asked.level != 0.0
        || asked.inside.is_some()
        || !asked.domain.is_empty()
    {
        return Err(Failure::usage(
            "a closed surface is taken whole; leave out --minus, --domain and --inside",
        ));
    }
    let [volume, area] = mewls_apps::enclosed(model.spline())?;
    let name = &model.values()[0];
    let json = json!({
        "name": "volume", "net": volume, "above": volume, "below": 0.0, "area": area, "mean": Value::Null,
        "standard_error": Value::Null, "unit": format!("{name}³"), "area_unit": format!("{name}²"), "far": Value::Null, "warnings": [],
    });
    let lines = [("Volume", volume, '³'), ("Area", area, '²')];
    Ok(Summary::new(
        json,
        lines
            .map(|(label, size, power)| (label, format!("{} {name}{power}", rounded(size, 7))))
            .into(),
    ))
}
