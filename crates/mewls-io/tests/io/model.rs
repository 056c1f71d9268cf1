//! Model files, saved and read again.

use mewls::{Axis, Evaluation, Spline};
use mewls_io::model::{Coordinate, Model};
use serde_json::{Value, json};

/// A file of version 1 must load for good, so never regenerate it.
const VERSION_1: &str = include_str!("model_version_1.json");

fn edited(pointer: &str, value: Value) -> String {
    let mut file: Value = serde_json::from_str(VERSION_1).unwrap();
    *file.pointer_mut(pointer).unwrap() = value;
    file.to_string()
}

fn complaint(text: &str) -> String {
    Model::from_json(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn every_shape_round_trips_to_the_bit() {
    let mut state = 1_u64;
    let bits = std::iter::repeat_with(move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        f64::from_bits(state)
    });
    let mut numbers = [-0.0, 5e-324, f64::MAX].into_iter().chain(bits.filter(|x| x.is_finite()));
    let shapes =
        [&[false][..], &[true], &[false, false], &[true, false], &[false, true], &[true; 2]];
    for (periodic, degree) in shapes.iter().flat_map(|p| (1..=5).map(move |d| (p, d))) {
        for values in 1..=3 {
            let axis = |k: usize| {
                let make = if periodic[k] { Axis::periodic } else { Axis::clamped };
                make([0.1, 5_419_840.48], 6 + k, degree).unwrap()
            };
            let axes: Vec<Axis> = (0..periodic.len()).map(axis).collect();
            let count = values * axes.iter().map(Axis::control).product::<usize>();
            let coefficients: Vec<f64> = numbers.by_ref().take(count).collect();
            let names = (0..axes.len()).map(|k| Coordinate::new("a \"é\"\n", k == 0)).collect();
            let spline = Spline::new(axes, values, &coefficients).unwrap();
            let model = Model::new(spline, names, vec!["\\z".into(); values]).unwrap();

            let read = Model::from_json(model.to_json().as_bytes()).unwrap();
            assert_eq!(read, model);
            let same = |(a, b): (&f64, f64)| a.to_bits() == b.to_bits();
            assert!(coefficients.iter().zip(read.spline().coefficients()).all(same));
        }
    }
}

#[test]
fn a_version_1_file_gives_what_scipy_gives() {
    let model = Model::from_json(VERSION_1.as_bytes()).unwrap();
    assert_eq!(
        model.coordinates(),
        [Coordinate::new("angle", false), Coordinate::new("day", true)]
    );
    assert_eq!(model.values(), ["east", "north"]);
    let at = [&[10.0, 333.0], &[1.71e9, 1.79e9]];
    let ours = model.spline().evaluate(at, &Evaluation::default()).unwrap();
    // From scipy.interpolate.NdBSpline on the same file.
    let scipy: [f64; 4] = [0.0782777777777778, 0.1682932098765432, 0.659695625, 0.32580125];
    assert!(ours.iter().zip(scipy).all(|(a, b)| (a - b).abs() < 1e-13), "{ours:?}");
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(parsed(&model.to_json()), parsed(VERSION_1));
}

#[test]
fn unknown_keys_and_byte_order_marks_are_accepted() {
    let model = Model::from_json(VERSION_1.as_bytes()).unwrap();
    let text = format!("\u{feff}{}", VERSION_1.replace("{", "{\"later\": {\"a\": [1]}, "));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Model::from_json(text.as_bytes()).unwrap(), model);
    assert_eq!(Model::from_json(&utf16).unwrap(), model);
}

#[test]
fn each_fault_is_named() {
    let cases = [
        ("/format", json!("other"), "not a model file"),
        ("/version", json!("1"), "whole number"),
        ("/degrees", json!([2]), "\"degrees\" has 1 entries"),
        ("/degrees/0", json!(u64::MAX), "from 1 to 5"),
        ("/knots", json!([]), "two or three lists"),
        ("/knots/1", json!([]), "on axis 2"),
        ("/knots/0/3", json!(999), "rising order"),
        ("/values", json!([]), "names no value"),
        ("/values", json!(["z"]), "coefficients[0][0] must be a number"),
        ("/coefficients/1", json!([]), "coefficients[1] must be a list of 3 entries"),
        ("/coefficients/2/1/0", Value::Null, "coefficients[2][1] must be a list of 2 numbers"),
        ("/coefficients/5/0/0", json!(7), "end with its first 2 entries"),
    ];
    for (pointer, value, expected) in cases {
        let message = complaint(&edited(pointer, value));
        assert!(message.contains(expected), "{pointer}: {message}");
    }
    assert!(complaint("x,y\n1,2\n").contains("not a model file"));
    assert!(
        complaint(r#"{"format": "mewls-model", "version": 3, "knots": 0}"#).contains("upgrade")
    );
    for length in 1..VERSION_1.trim_end().len() {
        assert!(complaint(&VERSION_1[..length]).contains("damaged"));
    }
}

#[test]
fn a_version_1_file_keeps_its_optional_parts() {
    let text = include_str!("model_version_1_whole.json");
    let model = Model::from_json(text.as_bytes()).unwrap();
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(Model::from_json(model.to_json().as_bytes()).unwrap(), model);
    assert_eq!(parsed(&model.to_json())["uncertainty"], parsed(text)["uncertainty"]);
    assert_eq!(
        (model.reference.crs.as_ref().unwrap().code(), model.reference.nodata),
        (Some(32633), Some(-9999.0))
    );
    // A bilinear fit to 3 × 3 cells of 10 m, with the residuals ±1, ±2 and 4 of (1, −2, 1)⊗(1, −2, 1).
    let error =
        model.uncertainty.unwrap().standard_error([&[15.0], &[15.0]], &Evaluation::default());
    assert!((error.unwrap()[0] - (36.0_f64 / 5.0 / 9.0).sqrt()).abs() < 1e-6);
    let mut marks = [1.0; 2];
    model.footprint.unwrap().reach(1.0).blank(&mut marks, 1, |k| [15.0, [15.5, 20.0][k]]);
    assert!(marks[0] == 1.0 && marks[1].is_nan());
}

/// A line of slope 0.1 with a noise of 1, and the intervals that it had when it was saved.
#[test]
fn a_version_1_file_keeps_its_intervals() {
    let model = Model::from_json(include_bytes!("model_version_1_intervals.json")).unwrap();
    let uncertainty = model.uncertainty.as_ref().unwrap();
    let ends = model.interval(uncertainty, [&[20.0, 50.0]], 0.95, mewls::Outside::Error).unwrap();
    let saved = [0.1439198, 3.3505363, 3.7795429, 6.4452173];
    assert!(ends.concat().iter().zip(saved).all(|(end, saved)| (end - saved).abs() < 1e-6));
}

/// Saved from a fit of x + 2y + 3t + 4·height with a noise of 0.01, on the unit cube.
#[test]
fn a_version_2_file_keeps_its_three_axes_its_covariate_and_its_intervals() {
    let model = Model::from_json(include_bytes!("model_version_2.json")).unwrap();
    assert_eq!((model.coordinates().len(), model.covariates()), (3, &["height".to_owned()][..]));
    assert_eq!(Model::from_json(model.to_json().as_bytes()).unwrap(), model);
    assert!(model.to_json().contains("\"version\": 2"));
    let at = [&[0.25], &[0.5], &[0.75], &[2.0]];
    let value = model.spline().evaluate(at, &Evaluation::default()).unwrap()[0];
    let ends = model
        .interval(model.uncertainty.as_ref().unwrap(), at, 0.95, mewls::Outside::Error)
        .unwrap();
    assert!((value - 11.5).abs() < 0.02);
    let saved = [11.5006251, 11.4764699, 11.521394];
    assert!(
        [value, ends[0][0], ends[1][0]]
            .iter()
            .zip(saved)
            .all(|(own, saved)| (own - saved).abs() < 1e-6)
    );
}

#[test]
fn a_version_1_file_may_have_its_own_key_called_covariates() {
    let text = VERSION_1.replacen('{', r#"{"covariates": "none","#, 1);
    let model = Model::from_json(text.as_bytes()).unwrap();
    assert!(model.covariates().is_empty() && model.to_json().contains("\"version\": 1"));
}
