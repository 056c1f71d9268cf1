//! Walks over the graph of neighbours.

use super::Neighbours;

impl Neighbours {
    /// Each point's mean of `field` over itself and its neighbours, taken `times` over.
    pub(crate) fn blurred(&self, field: Vec<f64>, times: usize) -> Vec<f64> {
        let blur = |field: Vec<f64>, _| {
            let mean = |point: usize| {
                let sum: f64 = self.of(point).map(|other| field[other]).sum();
                (field[point] + sum) / (1 + self.of(point).count()) as f64
            };
            (0..field.len()).map(mean).collect()
        };
        (0..times).fold(field, blur)
    }

    /// The connected groups of the points that are `marked`, each in rising order. A point is joined
    /// to those of its `links` nearest neighbours that it `agrees` with.
    pub(crate) fn groups(
        &self,
        marked: &[bool],
        links: usize,
        agrees: impl Fn(usize, usize) -> bool,
    ) -> Vec<Vec<usize>> {
        let members = || (0..marked.len()).filter(|&point| marked[point]);
        let mut parents: Vec<u32> = (0..marked.len() as u32).collect();
        for point in members() {
            let near = self.of(point).take(links);
            for other in near.filter(|&other| marked[other] && agrees(point, other)) {
                let [a, b] = [point, other].map(|member| root(&mut parents, member as u32));
                parents[a.max(b) as usize] = a.min(b);
            }
        }
        let mut rooted: Vec<_> =
            members().map(|point| (root(&mut parents, point as u32), point)).collect();
        rooted.sort_unstable();
        let group = |run: &[(u32, usize)]| run.iter().map(|&(_, point)| point).collect();
        rooted.chunk_by(|a, b| a.0 == b.0).map(group).collect()
    }

    /// Spreads from the `pending` points to each one that is `near` and that `takes` accepts.
    pub(crate) fn flood<I: Iterator<Item = usize>>(
        mut pending: Vec<usize>,
        near: impl Fn(usize) -> I,
        mut takes: impl FnMut(usize) -> bool,
    ) {
        while let Some(point) = pending.pop() {
            pending.extend(near(point).filter(|&other| takes(other)));
        }
    }

    /// Whether most of the rising `members` lie on one line with those that are their neighbours, as
    /// the points of a track do.
    pub(crate) fn form_a_line(&self, members: &[usize]) -> bool {
        let is_straight = |&&point: &&usize| {
            let mates = self.of(point).filter(|other| members.binary_search(other).is_ok());
            let in_line = |a: usize, b: usize| {
                a == b
                    || self.is_between(point, [a, b])
                    || self.is_between(a, [point, b])
                    || self.is_between(b, [point, a])
            };
            mates.clone().all(|a| mates.clone().all(|b| in_line(a, b)))
        };
        3 * members.iter().filter(is_straight).count() > 2 * members.len()
    }

    /// Whether the two `ends` lie over 135° apart, as seen from the `middle`.
    pub(crate) fn is_between(&self, middle: usize, [first, last]: [usize; 2]) -> bool {
        let sides = [[first, middle], [middle, last], [first, last]];
        let [a, b, c] = sides.map(|[from, to]| self.squared_distance(from, to));
        c >= a + b + (2.0 * a * b).sqrt()
    }
}

/// The first of the points that are joined to a `point`, from the `parents` of each.
pub(crate) fn root(parents: &mut [u32], mut point: u32) -> u32 {
    while parents[point as usize] != point {
        parents[point as usize] = parents[parents[point as usize] as usize];
        point = parents[point as usize];
    }
    point
}
