//! How finely a column's numbers are written, so that new ones can match.

/// A column shows its digits within this many numbers.
const SAMPLE: usize = 2000;

/// The most digits of some numbers, in all and after the point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits {
    significant: i32,
    decimals: i32,
}

impl Digits {
    /// Those of `count` numbers. Missing ones have none.
    pub fn of(count: usize, number: impl Fn(usize) -> f64) -> Self {
        let numbers = (0..count).map(number).filter(|x| x.is_finite());
        let mut most = Self { significant: 1, decimals: 0 };
        for (digits, exponent) in numbers.step_by(count / SAMPLE + 1).map(spelling) {
            most.significant = most.significant.max(digits);
            most.decimals = most.decimals.max(digits - 1 - exponent);
        }
        most
    }

    /// A `number` with no more digits than these, but with all of its units.
    pub fn round(self, number: f64) -> f64 {
        if !number.is_finite() {
            return number;
        }
        let decimals = self.decimals.min(self.significant - 1 - spelling(number).1).max(0) as usize;
        // Adding 0 turns −0 into 0.
        format!("{number:.decimals$}").parse().unwrap_or(number) + 0.0
    }
}

/// The fewest digits that give a finite `number` back, and its power of ten.
fn spelling(number: f64) -> (i32, i32) {
    let text = format!("{number:e}");
    let (digits, exponent) = text.split_once('e').expect("the format has an exponent");
    let count = digits.bytes().filter(u8::is_ascii_digit).count();
    (count as i32, exponent.parse().expect("an exponent is whole"))
}

#[cfg(test)]
mod tests {
    use super::Digits;

    #[test]
    fn a_new_number_gets_the_digits_of_its_column() {
        let round = |column: &[f64], number| Digits::of(column.len(), |k| column[k]).round(number);
        assert_eq!(round(&[1.02, 10.5, f64::NAN, 11.257], 4.251_72), 4.252);
        assert_eq!(round(&[12.0, 7.0], 103.6), 104.0);
        assert_eq!(round(&[1.23e-9, 4.56e-7], 2.345_67e-7), 2.35e-7);
        assert_eq!(round(&[0.1], -0.01).to_bits(), 0);
    }
}
