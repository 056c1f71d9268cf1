//! One HTML page about a fit, which needs no network. Names from the user's file stay text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mewls::Fit;
use serde_json::{Value, json};

use crate::Result;
use crate::model::Model;
use crate::plot::{self, Chart, Figure, Places};
use crate::shape::{Mesh, Outline};

/// The most good points, and the most outliers, in the 3-D view.
const MOST_POINTS: [usize; 2] = [20_000, 8000];

const MESH_SIDE: usize = 141;

/// The words of a page.
#[derive(Clone, Copy, Debug)]
pub struct Page<'a> {
    /// The input's name.
    pub title: &'a str,
    /// Labelled lines of the summary.
    pub summary: &'a [(&'a str, String)],
    /// The command that repeats the fit.
    pub command: &'a str,
}

/// The whole page.
pub fn html(page: Page, model: &Model, fit: &Fit, places: Places) -> Result<String> {
    let row = |(label, text): (&str, &str)| {
        format!("<tr><th>{}</th><td>{}</td></tr>\n", escaped(label), escaped(text))
    };
    let warnings: Vec<String> = fit.report.warnings.iter().map(ToString::to_string).collect();
    let lines = page.summary.iter().map(|(label, text)| (*label, text.as_str()));
    let rows: String =
        lines.chain(warnings.iter().map(|text| ("Warning", text.as_str()))).map(row).collect();
    let view = match model.coordinates().len() {
        2 => format!(
            "<h2>In three dimensions</h2>\n<canvas id=\"view\" width=\"1100\" height=\"680\" tabindex=\"0\"></canvas>\n\
             <p id=\"controls\"></p>\n<script id=\"scene\" type=\"application/json\">{}</script>\n<script>\n{}</script>\n",
            scene(model, fit, places)?.to_string().replace('<', "\\u003c"),
            include_str!("view.js"),
        ),
        _ => String::new(),
    };
    let figures = [
        ("The fit and its weights", plot::fit(page.title, model, fit, places)?),
        ("Residuals", plot::residuals(model, fit, places)?),
        ("The way to the solution", path(fit)),
    ];
    let figure = |(heading, figure): &(&str, Figure)| {
        let data = STANDARD.encode(figure.encode(plot::Format::Png)?);
        Ok(format!(
            "<h2>{heading}</h2>\n<img alt=\"{heading}\" width=\"{:.0}\" src=\"data:image/png;base64,{data}\">\n",
            figure.width()
        ))
    };
    let figures = figures.iter().map(figure).collect::<Result<String>>()?;
    let (title, command, version) =
        (escaped(page.title), escaped(page.command), env!("CARGO_PKG_VERSION"));
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{}</style>\n\
         <h1>{title}</h1>\n<table>\n{rows}</table>\n{view}{figures}\
         <h2>Repeating the fit</h2>\n<p>With mewls {version}, this gives the same result:</p>\n<pre>{command}</pre>\n</html>\n",
        include_str!("page.css"),
    ))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn path(fit: &Fit) -> Figure {
    let chart = |name: &str, of: fn(&mewls::Stage) -> f64| {
        let points =
            || fit.report.path.iter().zip(1..).map(move |(stage, k)| [f64::from(k), of(stage)]);
        Chart::new("", "stage", name).line("", points()).scatter("", points())
    };
    let charts =
        [chart("ratio", |stage| stage.ratio).log_y(), chart("entropy", |stage| stage.entropy)];
    plot::charts("Continuation path", "Each stage starts from the one before.", &charts)
}

/// Leaves out the surface far from any good point, where it may run wild.
fn trim(triangles: &mut Vec<[u32; 3]>, model: &Model, fit: &Fit, places: Places) {
    let domains = [0, 1].map(|k| model.spline().axes()[k].domain());
    let mut has_point = vec![false; MESH_SIDE * MESH_SIDE];
    for place in places.good(fit) {
        let [i, j] = [0, 1]
            .map(|k| {
                ((place[k] - domains[k][0]) / (domains[k][1] - domains[k][0]))
                    .rem_euclid(1.0 + 1e-9)
                    * (MESH_SIDE - 1) as f64
            })
            .map(|k| k as usize);
        has_point[i * MESH_SIDE + j] = true;
    }
    let reach = 4 + 3 * MESH_SIDE / (fit.report.points - fit.report.outliers).isqrt().max(1);
    let near = |k: usize| k.saturating_sub(reach)..MESH_SIDE.min(k + reach + 1);
    triangles.retain(|&[corner, ..]| {
        near(corner as usize / MESH_SIDE)
            .any(|i| near(corner as usize % MESH_SIDE).any(|j| has_point[i * MESH_SIDE + j]))
    });
}

/// The surface and a thinned share of the points, in a box whose longest side is 100,000.
fn scene(model: &Model, fit: &Fit, places: Places) -> Result<Value> {
    let (is_solid, width) = (model.is_solid(), model.values().len());
    let outline = model.is_trimmed.then(|| Outline::of(model).ok()).flatten();
    let mesh = match &outline {
        Some(outline) => Mesh::trimmed(model, Some([MESH_SIDE; 2]), outline)?,
        None => Mesh::of_value(model, Some([MESH_SIDE; 2]), is_solid)?,
    };
    let vertices: Vec<_> = mesh.vertices().collect();
    let mut triangles: Vec<_> = mesh.triangles().collect();
    if !is_solid {
        trim(&mut triangles, model, fit, places);
    }
    let point = |k: usize| {
        let (observed, [x, y]) = (
            |value: usize| fit.fitted[k * width + value] + fit.residuals[k * width + value],
            places.position(k),
        );
        if is_solid { [0, 1, 2].map(observed) } else { [x, y, observed(0)] }
    };
    let counts = [fit.report.points - fit.report.outliers, fit.report.outliers];
    let [good, outliers] = [0, 1].map(|kind| {
        let is_shown = |&k: &usize| {
            if kind == 0 { fit.weights[k] > 0.0 && !fit.outliers[k] } else { fit.outliers[k] }
        };
        let every = counts[kind].div_ceil(MOST_POINTS[kind]).max(1);
        (0..fit.weights.len())
            .filter(is_shown)
            .filter(|&k| plot::sampled(k, every))
            .collect::<Vec<_>>()
    });
    let deviation = |&k: &usize| {
        fit.residuals[k * width..][..width].iter().map(|part| part * part).sum::<f64>().sqrt()
    };
    let deviations: Vec<f32> = good.iter().map(|k| deviation(k) as f32).collect();
    let [good, outliers] =
        [good, outliers].map(|indices| Vec::from_iter(indices.into_iter().map(point)));
    let bounds = [0, 1, 2].map(|k| {
        let framed = if k < 2 || good.is_empty() { &vertices } else { &good };
        framed.iter().fold([f64::MAX, f64::MIN], |[low, high], point| {
            [low.min(point[k]), high.max(point[k])]
        })
    });
    let sides = bounds.map(|[low, high]| (high - low).max(1e-12 * high.abs()).max(1e-300));
    let (longest, aspect) = (sides[0].max(sides[1]), sides[0] / sides[1]);
    let units = match is_solid {
        true => [longest.max(sides[2]); 3],
        false if (0.2..5.0).contains(&aspect) => [longest, longest, sides[2] / 0.35],
        false => [sides[0], sides[1], sides[2] / 0.35],
    };
    let placed = |point: &[f64; 3]| {
        [0, 1, 2].map(|k| {
            (1e5 * (point[k] - (bounds[k][0] + bounds[k][1]) / 2.0) / units[k]).clamp(-9e4, 9e4)
                as i32
        })
    };
    let flat = |points: &[[f64; 3]]| points.iter().flat_map(placed).collect::<Vec<_>>();

    let names = model
        .coordinates()
        .iter()
        .map(|axis| &axis.name)
        .filter(|_| !is_solid)
        .chain(model.values());
    Ok(json!({
        "names": names.take(3).collect::<Vec<_>>(),
        "bounds": bounds,
        "box": ([0, 1, 2].map(|k| 5e4 * sides[k] / units[k])),
        "vertices": flat(&vertices),
        "triangles": triangles.as_flattened(),
        "good": flat(&good),
        "deviations": deviations,
        "outliers": flat(&outliers),
        "counts": counts,
    }))
}
