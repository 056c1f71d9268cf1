//! A parametric surface in a shaded 3-D view, beside its weights over the parameters.

use glam::DVec3;

use super::bitmap::Bitmap;
use super::colour::{self, Colour, INK, MUTED, OUTLIER, RULE};
use super::figure::{Anchor, DENSITY, Figure, Key, MARGIN, Marker, Point, Rect, Text};
use super::panel::{ABOVE, BELOW, Panel, bar_gutter, gutter, title};
use super::scale::Scale;
use super::scene::{HEADER, Scene, grouped};
use super::{font, map, scatter};
use crate::Result;

type Vector = [f64; 3];

const SURFACE: Colour = [120, 170, 224, 255];
const SIDE: f64 = 520.0;
/// Quadrilaterals along each parameter.
const MESH: usize = 200;
const MOST_POINTS: usize = 2500;
/// Outliers further than this many times the size of the good points' box are left out.
const REACH: f64 = 2.0;

pub(super) fn draw(scene: &Scene) -> Result<Figure> {
    let scales = [0, 1, 2].map(|value| scene.observed_scale(value, REACH).padded(0.06));
    let stage = Rect { left: 84.0, top: HEADER + ABOVE, width: SIDE, height: SIDE };
    let camera = Camera::new(scales, stage);
    let observed = |point| camera.unit([0, 1, 2].map(|value| scene.observed(point, value)));
    let every = [scene.good().count(), scene.outliers().count()]
        .map(|count| count.div_ceil(MOST_POINTS).max(1));

    let thinned = if every[0] > 1 { format!(" (1 in {} drawn)", every[0]) } else { String::new() };
    let mut legend = vec![
        (Key::Patch(SURFACE), "fit".to_owned()),
        (Key::Marker(Marker::disc(INK, 1.0)), format!("good points{thinned}")),
        scene.outlier_key(every[1]),
    ];
    let beyond = scene.outliers().filter(|&point| !in_box(observed(point))).count();
    if beyond > 0 {
        legend[2].1 += &format!(", {} beyond the box", grouped(beyond));
    }
    let (x, y, side) = (scene.coordinate_scale(0), scene.coordinate_scale(1), 360.0);
    let left = stage.right() + 36.0 + gutter(&y, side);
    let area = Rect { left, width: side, height: side, ..stage };
    let width = area.right() + bar_gutter(&Scene::weight_scale(), side) + MARGIN;
    let mut figure = scene.page([width, ABOVE + SIDE + BELOW], 3, &legend);

    title(&mut figure, &Rect { left: MARGIN, ..stage }, "Fit");
    camera.walls(&mut figure);
    let canvas = Canvas::of_surface(scene, &camera, [&x, &y])?;
    figure.image(stage, canvas.bitmap.halved());
    let radius = 0.75 * scatter::radius(scene.fit.report.points.min(2 * MOST_POINTS));
    for (outlier, colour) in [(false, INK), (true, OUTLIER)] {
        let drawn = scene.used().filter(|&point| {
            scene.fit.outliers[point] == outlier
                && scatter::sampled(point, every[usize::from(outlier)])
        });
        let seen = drawn.map(observed).filter(|&unit| in_box(unit)).map(|u| camera.project(u));
        let (front, back): (Vec<_>, Vec<_>) = seen.partition(|&seen| canvas.shows(seen));
        for (points, opacity) in [(back, 0.16), (front, 1.0)] {
            let marker = Marker::disc(colour::translucent(colour, opacity), radius);
            figure.markers(points.into_iter().map(|[x, y, _]| [x, y]).collect(), marker);
        }
    }
    map::weights(&mut figure, scene, &Panel { area, x, y, downward: false });
    Ok(figure)
}

fn in_box(unit: Vector) -> bool {
    unit.iter().all(|share| (0.0..=1.0).contains(share))
}

/// An orthographic view of a box.
struct Camera {
    scales: [Scale; 3],
    stage: Rect,
    /// Right, down and towards the eye, for a step along each edge of the box.
    rows: [Vector; 3],
}

impl Camera {
    fn new(scales: [Scale; 3], stage: Rect) -> Self {
        let longest = scales.iter().map(Scale::length).fold(0.0, f64::max);
        // True proportions, except that a very flat box is thickened to leave room for its ticks.
        let edges = scales.each_ref().map(|scale| (scale.length() / longest).max(0.2));
        let (turn, tilt) = (35_f64.to_radians().sin_cos(), 24_f64.to_radians().sin_cos());
        let rows = [
            [turn.1, turn.0, 0.0],
            [turn.0 * tilt.0, -turn.1 * tilt.0, -tilt.1],
            [turn.0 * tilt.1, -turn.1 * tilt.1, tilt.0],
        ];
        let span = |row: Vector| DVec3::from(row).abs().dot(edges.into());
        let zoom = (stage.width / span(rows[0])).min(stage.height / span(rows[1]));
        Self { scales, stage, rows: rows.map(|row| [0, 1, 2].map(|k| zoom * row[k] * edges[k])) }
    }

    /// A position as shares of the box's edges.
    fn unit(&self, position: Vector) -> Vector {
        [0, 1, 2].map(|k| self.scales[k].share(position[k]))
    }

    /// The place in the figure, and the nearness to the eye.
    fn project(&self, unit: Vector) -> Vector {
        let [x, y, near] = self.rows.map(|row| (DVec3::from(unit) - 0.5).dot(row.into()));
        let Rect { left, top, width, height } = self.stage;
        [left + width / 2.0 + x, top + height / 2.0 + y, near]
    }

    fn flat(&self, unit: Vector) -> Point {
        let [x, y, _] = self.project(unit);
        [x, y]
    }

    /// The floor and the two far walls, with ticks along three near edges.
    fn walls(&self, figure: &mut Figure) {
        // Each axis's rules start on its labelled edge, and run over two of the three faces.
        let rules: [[Vector; 3]; 3] = [
            [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 1.0, 1.0]],
            [[1.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 1.0]],
            [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]],
        ];
        let labels =
            [([-7.0, 14.0], Anchor::End), ([7.0, 15.0], Anchor::Start), ([-7.0, 2.0], Anchor::End)];
        for (axis, scale) in self.scales.iter().enumerate() {
            let rule = |share: f64| {
                rules[axis].map(|mut corner| {
                    corner[axis] = share;
                    self.flat(corner)
                })
            };
            let ([right, down], anchor) = labels[axis];
            let (start, end) = (rule(0.0)[0], rule(1.0)[0]);
            let inner = scale.clone().padded(-0.03);
            let ticks = inner.ticks((end[1] - start[1]).abs(), |_| [15.0, 19.0, 40.0][axis]);
            let mut widest: f64 = 0.0;
            for tick in ticks {
                let line @ [[x, y], ..] = rule(scale.share(tick.value));
                figure.line(line.to_vec(), RULE, 0.8);
                let text = Text::new(&tick.label, [x + right, y + down], anchor);
                widest = widest.max(font::width(&tick.label, text.size));
                figure.text(text);
            }
            figure.line(rule(0.0).to_vec(), RULE, 1.2);
            figure.line(rule(1.0).to_vec(), RULE, 1.2);
            figure.line(vec![start, end], MUTED, 1.0);
            let [x, y] = rule(0.5)[0];
            let x = (x + right.signum() * (widest + 20.0)).max(MARGIN);
            let upward = axis == 2;
            let (y, anchor) = if upward { (y, Anchor::Middle) } else { (y + 36.0, anchor) };
            let text = Text { size: 13.0, upward, ..Text::new(&scale.label, [x, y], anchor) };
            figure.text(text.within(150.0));
        }
    }
}

/// Pixels with a depth buffer, at twice the figure's density.
struct Canvas {
    stage: Rect,
    bitmap: Bitmap,
    nearness: Vec<f32>,
}

impl Canvas {
    const DENSITY: f64 = 2.0 * DENSITY;

    fn of_surface(scene: &Scene, camera: &Camera, parameters: [&Scale; 2]) -> Result<Self> {
        let steps =
            |scale: &Scale| (0..=MESH).map(|k| scale.value(k as f64 / MESH as f64)).collect();
        let samples = scene.sample(&parameters.map(steps))?;
        let mesh: Vec<Vector> = samples.as_chunks().0.iter().map(|&p| camera.unit(p)).collect();
        let bitmap = Bitmap::from_fn(camera.stage.pixels(Self::DENSITY), |_, _| [0; 4]);
        let nearness = vec![f32::MIN; bitmap.pixels.len()];
        let mut canvas = Self { stage: camera.stage, bitmap, nearness };
        for first in (0..MESH * MESH).map(|k| k + k / MESH) {
            let corners = [0, 1, MESH + 2, MESH + 1].map(|k| mesh[first + k]);
            if corners.into_iter().all(in_box) {
                let [a, b, c, d] = corners.map(|corner| camera.project(corner));
                let colour = shade([a, b, c, d].map(DVec3::from));
                canvas.fill([a, b, c], colour);
                canvas.fill([a, c, d], colour);
            }
        }
        Ok(canvas)
    }

    fn pixel(&self, [x, y, near]: Vector) -> Vector {
        [(x - self.stage.left) * Self::DENSITY, (y - self.stage.top) * Self::DENSITY, near]
    }

    fn fill(&mut self, triangle: [Vector; 3], colour: Colour) {
        let [a, b, c] = triangle.map(|corner| self.pixel(corner));
        let side = |p: Vector, q: Vector, [x, y]: Point| {
            (q[0] - p[0]) * (y - p[1]) - (q[1] - p[1]) * (x - p[0])
        };
        let (area, size) = (side(a, b, [c[0], c[1]]), self.bitmap.size);
        let span = |k: usize| {
            let last = a[k].max(b[k]).max(c[k]) as usize;
            a[k].min(b[k]).min(c[k]) as usize..size[k].min(last + 1)
        };
        for (x, y) in span(1).flat_map(|y| span(0).map(move |x| (x, y))) {
            let centre = [x as f64 + 0.5, y as f64 + 0.5];
            let shares = [(b, c), (c, a), (a, b)].map(|(p, q)| side(p, q, centre) / area);
            let (k, near) =
                (y * size[0] + x, DVec3::new(a[2], b[2], c[2]).dot(shares.into()) as f32);
            if shares.iter().all(|&share| share >= -1e-9) && near > self.nearness[k] {
                (self.nearness[k], self.bitmap.pixels[k]) = (near, colour);
            }
        }
    }

    /// Whether a point is in front of the surface, or so little behind that it lies on it.
    fn shows(&self, point: Vector) -> bool {
        let [x, y, near] = self.pixel(point);
        let surface = self.nearness.get(y as usize * self.bitmap.size[0] + x as usize);
        surface.is_none_or(|&surface| near + 6.0 >= f64::from(surface))
    }
}

/// Lambert shading of a quadrilateral, lit from over the viewer's left shoulder.
fn shade([a, b, c, d]: [DVec3; 4]) -> Colour {
    let normal = (c - a).cross(d - b).normalize_or_zero();
    let facing = (normal.z.signum() * normal.dot(DVec3::new(-0.42, -0.52, 0.74))).max(0.0);
    colour::lit(SURFACE, 0.5 + 0.6 * facing + 0.25 * facing.powi(24))
}
