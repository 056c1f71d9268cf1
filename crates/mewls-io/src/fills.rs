//! Numbers that stand for a missing value.

/// Those of loggers, agencies and grid formats.
const WELL_KNOWN: [f64; 23] = [
    -9.99, -99.0, -99.9, -99.99, -999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99,
    -10000.0, -32767.0, -32768.0, -99999.0, -999999.0, 999.0, 999.9, 9999.0, 9999.9, 32767.0,
    65535.0, 99999.0,
];
/// From this size on, any number is one, such as the largest of single precision.
const HUGE: f64 = 1e20;
/// A well-known number is data unless it lies this many ranges of the others beyond them.
const CLEARANCE: f64 = 0.5;
/// A huge one must be this many times the size of the others.
const HUGE_FACTOR: f64 = 1e6;

/// Which numbers are missing values.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Fills {
    /// Well-known ones that lie far from the rest.
    #[default]
    Auto,
    /// These alone, which may be none.
    Given(Vec<f64>),
}

impl Fills {
    /// The fill values that stand among `numbers`, as they stand there.
    pub fn among(&self, numbers: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
        let Self::Given(fills) = self else { return found(numbers) };
        let spellings = fills.iter().flat_map(|&fill| [fill, f64::from(fill as f32)]);
        spellings.filter(|&fill| numbers.clone().any(|x| x == fill)).collect()
    }

    /// The warning that goes with such a `note`, if the fill values were guessed.
    pub fn doubt(note: String) -> String {
        note + "; set nodata to none if they are data"
    }

    /// Makes every `stride`th of `numbers` NaN if it is a fill value, and says so for the values' `name`.
    pub fn set_aside(&self, numbers: &mut [f64], stride: usize, name: &str) -> Option<String> {
        let fills = self.among(numbers.iter().step_by(stride).copied());
        let first = *fills.first()?;
        let missing = numbers.iter_mut().step_by(stride).filter(|x| is_among(**x, &fills));
        let count = missing.map(|x| *x = f64::NAN).count();
        let shown =
            if first.abs() < HUGE { format!("{}", first as f32) } else { format!("{first:.3e}") };
        Some(format!("{count} value(s) of {name} are {shown}, and were set aside as missing"))
    }
}

/// Files often hold a fill value in single precision.
fn is_among(number: f64, fills: &[f64]) -> bool {
    fills.iter().any(|&fill| number == fill || number == f64::from(fill as f32))
}

fn found(numbers: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    /// The most numbers that show the range, and the share at each end that may be outliers.
    const SAMPLE: usize = 10_000;
    const TAIL: usize = 20;
    const MOST_KINDS: usize = 8;
    let is_suspect =
        |x: f64| x.abs() >= HUGE && x.is_finite() || x.abs() > 9.0 && is_among(x, &WELL_KNOWN);
    let mut suspects = Vec::new();
    let mut count = 0;
    for x in numbers.clone().filter(|x| x.is_finite()) {
        if !is_suspect(x) {
            count += 1;
        } else if !suspects.contains(&x) {
            suspects.push(x);
        }
        if suspects.len() > MOST_KINDS {
            suspects.retain(|x| x.abs() < HUGE);
        }
    }
    if suspects.is_empty() || count == 0 {
        return Vec::new();
    }
    let others = numbers.filter(|&x| x.is_finite() && !is_among(x, &suspects));
    let mut others: Vec<f64> = others.step_by(count / SAMPLE + 1).collect();
    others.sort_unstable_by(f64::total_cmp);
    let tail = others.len() / TAIL;
    let [low, high] = [others[tail], others[others.len() - 1 - tail]];
    let clearance = CLEARANCE * (high - low);
    // A tail of the others that reaches a number shows that it can be measured.
    let is_reached = |x: f64| others.iter().any(|other| (other - x).abs() < 0.05 * x.abs());
    suspects.retain(|&x| match x.abs() >= HUGE {
        true => x.abs() > HUGE_FACTOR * low.abs().max(high.abs()),
        false => (x < low - clearance || x > high + clearance) && !is_reached(x),
    });
    suspects
}
