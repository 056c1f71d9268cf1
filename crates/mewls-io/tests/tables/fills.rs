//! Numbers that stand for missing values.

use mewls_io::fills::Fills;

/// How many of `extra` are set aside, beside a hundred numbers spread over this `range`.
fn set_aside(fills: &Fills, [low, high]: [f64; 2], extra: &[f64]) -> usize {
    let spread = (0..100).map(|k| low + (high - low) * (f64::from(k) + 0.5) / 100.0);
    let mut numbers: Vec<f64> = spread.chain(extra.iter().copied()).collect();
    let note = fills.set_aside(&mut numbers, 1, "z");
    assert!(numbers[..100].iter().all(|number| number.is_finite()));
    let count = numbers.iter().filter(|number| number.is_nan()).count();
    assert_eq!(note.is_some(), count > 0);
    count
}

#[test]
fn well_known_fills_are_set_aside_at_any_share_unless_they_could_be_data() {
    let auto = &Fills::Auto;
    assert_eq!(set_aside(auto, [5.0, 15.0], &[-99.99; 900]), 900);
    assert_eq!(set_aside(auto, [-6000.0, 0.0], &[-9999.0]), 1);
    assert_eq!(set_aside(auto, [0.0, 1.0], &[f32::MIN.into(), (-99.99_f32).into(), 7.0]), 2);
    assert_eq!(set_aside(auto, [-2000.0, 2000.0], &[-999.0, 999.0]), 0);
    assert_eq!(set_aside(auto, [400.0, 1000.0], &[999.0]), 0);
    assert_eq!(set_aside(auto, [1e19, 9e19], &[1.5e20]), 0);
}

#[test]
fn given_fills_are_the_only_ones() {
    assert_eq!(set_aside(&Fills::Given(vec![0.0]), [-1.0, 1.0], &[0.0, -9999.0]), 1);
    assert_eq!(set_aside(&Fills::Given(Vec::new()), [-1.0, 1.0], &[-9999.0]), 0);
}
