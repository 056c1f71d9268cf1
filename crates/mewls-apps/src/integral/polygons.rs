//! A region within polygons that may have holes, and may overlap.

/// Its corners. The last is joined to the first.
pub type Ring = Vec<[f64; 2]>;

/// Each polygon is an outer ring and then its holes.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygons(pub Vec<Vec<Ring>>);

impl Polygons {
    /// Those of all rings.
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + Clone {
        self.0.iter().flatten().flatten().copied()
    }

    /// The least and the greatest of each coordinate.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|k| {
            let places = self.corners().map(|corner| corner[k]);
            places.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
        })
    }

    /// The stretches of the line at this `first` coordinate that lie inside, in order.
    pub fn chords(&self, first: f64) -> Vec<[f64; 2]> {
        let mut chords: Vec<[f64; 2]> = Vec::new();
        for rings in &self.0 {
            let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let crossed = edges.filter(|(a, b)| (a[0] <= first) != (b[0] <= first));
            let crossings =
                crossed.map(|(a, b)| a[1] + (b[1] - a[1]) * (first - a[0]) / (b[0] - a[0]));
            let mut crossings = Vec::from_iter(crossings);
            crossings.sort_unstable_by(f64::total_cmp);
            chords.extend(crossings.as_chunks::<2>().0);
        }
        chords.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        chords.dedup_by(|next, last| {
            let overlaps = next[0] <= last[1];
            last[1] = if overlaps { last[1].max(next[1]) } else { last[1] };
            overlaps
        });
        chords
    }
}
