//! Gauss and Legendre's rule on each piece between knots, which is exact for a spline.

use mewls::Axis;

/// For two, three and four points on [−1, 1], each one's place and weight.
const RULES: [&[[f64; 2]]; 3] = [
    &[[-0.577_350_269_189_625_7, 1.0], [0.577_350_269_189_625_7, 1.0]],
    &[
        [-0.774_596_669_241_483_4, 5.0 / 9.0],
        [0.0, 8.0 / 9.0],
        [0.774_596_669_241_483_4, 5.0 / 9.0],
    ],
    &[
        [-0.861_136_311_594_052_6, 0.347_854_845_137_453_85],
        [-0.339_981_043_584_856_26, 0.652_145_154_862_546_1],
        [0.339_981_043_584_856_26, 0.652_145_154_862_546_1],
        [0.861_136_311_594_052_6, 0.347_854_845_137_453_85],
    ],
];

/// Places along one axis, and their weights.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Nodes {
    pub places: Vec<f64>,
    pub weights: Vec<f64>,
}

/// The way to integrate along one axis.
pub struct Rule {
    breaks: Vec<f64>,
    points: &'static [[f64; 2]],
}

impl Rule {
    /// For polynomials of this `degree` between the knots of some `axes`, from `start` to `end`. It also breaks at
    /// `more` places.
    pub fn new(
        axes: &[&Axis],
        degree: usize,
        [start, end]: [f64; 2],
        more: impl Iterator<Item = f64>,
    ) -> Self {
        let mut breaks = Vec::from_iter(more);
        for axis in axes {
            let [first, last] = axis.domain();
            let turn = |x: f64| {
                if axis.is_periodic() { ((x - first) / (last - first)).floor() as i64 } else { 0 }
            };
            for shift in (turn(start)..=turn(end)).map(|turns| turns as f64 * (last - first)) {
                breaks.extend(
                    axis.knots()
                        .iter()
                        .filter(|knot| (first..=last).contains(knot))
                        .map(|knot| knot + shift),
                );
            }
        }
        breaks.sort_unstable_by(f64::total_cmp);
        breaks.dedup();
        Self { breaks, points: RULES[(degree / 2).clamp(1, RULES.len()) - 1] }
    }

    /// Adds the nodes from `start` to `end`.
    pub fn cover(&self, [start, end]: [f64; 2], nodes: &mut Nodes) {
        let inner = &self.breaks[self.breaks.partition_point(|&x| x <= start)..];
        let mut low = start;
        for &high in inner.iter().take_while(|&&x| x < end).chain([&end]).filter(|_| start < end) {
            let half = 0.5 * (high - low);
            nodes.places.extend(self.points.iter().map(|[place, _]| low + half * (1.0 + place)));
            nodes.weights.extend(self.points.iter().map(|[_, weight]| half * weight));
            low = high;
        }
    }

    /// Those of all these `stretches`.
    pub(super) fn over(&self, stretches: impl IntoIterator<Item = [f64; 2]>) -> Nodes {
        let mut nodes = Nodes::default();
        stretches.into_iter().for_each(|stretch| self.cover(stretch, &mut nodes));
        nodes
    }
}
