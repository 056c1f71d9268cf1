//! Faults that users of other spline fitters report.

use std::f64::consts::TAU;

use crate::{Folder, assert_close, case, column, csv, plane};

const ROBUST: &str = "--control 6x6 --ratio 20 --smoothing 0";

fn franke_rows() -> Vec<[f64; 3]> {
    let [x, y, z] = ["x", "y", "z"].map(|name| column(&case("franke.csv"), name));
    (0..z.len()).map(|k| [x[k], y[k], z[k]]).collect()
}

fn fitted(table: &str, flags: &str) -> Vec<f64> {
    let folder = Folder::with(table);
    folder.fit(flags);
    column(&folder.read("p.csv"), "fitted")
}

#[test]
fn smoothing_bridges_gaps_and_its_absence_is_explained() {
    let ring = plane(52, 52).filter(|[x, y, _]| (x - 0.5).abs().max((y - 0.5).abs()) > 0.25);
    let folder = Folder::with(&csv("x,y,z", ring));
    for flags in ["", "--control 20x20"] {
        folder.fit(flags);
        assert_close(&folder.at("0.5,0.5", ""), &[101.5], 1e-6);
    }
    folder.refuses("fit in.csv --control 20x20 --smoothing 0", 1, "--smoothing");

    let ends = (0..=100).filter(|k| !(31..70).contains(k)).map(|k| [f64::from(k) / 100.0; 2]);
    let folder = Folder::with(&csv("x,y", ends));
    folder.fit("");
    assert_close(&folder.at("0.4\n0.5\n", ""), &[0.4, 0.5], 1e-6);
}

#[test]
fn a_missing_value_is_skipped_and_constant_data_keeps_even_weights() {
    let mut rows: Vec<_> = plane(8, 8).map(|[x, y, _]| [x, y, 1.0]).collect();
    rows[20][2] = f64::NAN;
    let folder = Folder::with(&csv("x,y,z", rows));
    assert_eq!(folder.fit("")["skipped"], 1);
    assert_close(&column(&folder.pipe("eval m.json --grid 3", ""), "z"), &[1.0; 9], 1e-9);
    let mut weights = column(&folder.read("p.csv"), "weight");
    assert!(weights.remove(20).is_nan());
    assert_close(&weights, &[1.0 / 63.0; 63], 1e-12);
}

#[test]
fn origin_units_order_and_repeats_change_nothing() {
    for flags in ["", ROBUST] {
        nothing_changes(flags);
    }
    let rows = franke_rows();
    let once = fitted(&csv("x,y,z", rows.clone()), ROBUST);
    assert_close(&fitted(&csv("x,y,z", rows.repeat(2)), ROBUST), &once.repeat(2), 1e-6);
}

fn nothing_changes(flags: &str) {
    let rows = franke_rows();
    let expected = fitted(&csv("x,y,z", rows.clone()), flags);
    let scaled = csv("x,y,z", rows.iter().map(|[x, y, z]| [x * 1e9, y * 1e-9, z * 1e9]));
    assert_close(
        &fitted(&scaled, flags).iter().map(|z| z / 1e9).collect::<Vec<_>>(),
        &expected,
        1e-6,
    );
    let mut reversed = fitted(&csv("x,y,z", rows.iter().rev().copied()), flags);
    reversed.reverse();
    assert_close(&reversed, &expected, 1e-6);

    let weighted = rows.iter().map(|&[x, y, z]| [x, y, z, 1.0]).chain([[0.5, 0.5, 1e30, 0.0]]);
    let mut kept = fitted(&csv("x,y,z,q", weighted), &format!("{flags} --weights q"));
    assert!(kept.pop().unwrap().abs() < 1.0);
    assert_close(&kept, &expected, 1e-6);

    let tile = csv("x,y,z", rows.iter().map(|&[x, y, z]| [5e5 + 100.0 * x, 5.7e6 + 100.0 * y, z]));
    let folder = Folder::with(&tile);
    folder.fit(flags);
    assert_close(&folder.at(&tile, ""), &expected, 1e-6);
}

#[test]
fn axes_are_not_swapped_and_the_far_corner_is_inside() {
    for (columns, rows, control) in [(7, 11, ""), (9, 9, ""), (120, 9, "--control 52x3")] {
        let folder = Folder::with(&csv("x,y,z", plane(columns, rows)));
        folder.fit(&format!("{control} --degree 3x2"));
        assert_close(&folder.at("1,0\n0,1\n1,1\n", ""), &[101.0, 102.0, 103.0], 1e-9);
    }
}

#[test]
fn angles_wrap_smoothly_past_an_outlier_on_the_seam() {
    let angles = (-180..180).map(|degrees| f64::from(degrees) / 360.0);
    let rows = angles.map(|t| [360.0 * t, if t == 0.0 { 9.0 } else { (TAU * t + 1.0).sin() }]);
    let folder = Folder::with(&csv("angle,r", rows));
    folder.fit("--periodic angle --domain 0:360 ");
    assert_close(&folder.at("0\n-720\n", ""), &[1_f64.sin(); 2], 1e-2);
    for order in 0..3 {
        let sides = folder.at("1e-9\n359.999999999\n", &format!("--derivative {order}"));
        assert_close(&sides[..1], &sides[1..], 1e-6 * sides[0].abs());
    }
}

#[test]
fn one_wild_value_on_an_exact_line_is_the_only_outlier() {
    for wild in [1000.0, -9999.0, -3.4e38] {
        let rows = (1..=15).map(f64::from).map(|x| [x, if x == 8.0 { wild } else { x }]);
        let folder = Folder::with(&csv("x,y", rows));
        assert_eq!(folder.fit("")["skipped"], usize::from(wild < 0.0));
        assert_eq!(folder.fit("--nodata none")["outliers"], 1);
        assert_close(&folder.at("1\n8\n15\n", ""), &[1.0, 8.0, 15.0], 1e-6);
        assert_eq!(column(&folder.read("p.csv"), "outlier")[7], 1.0);
    }
}

#[test]
fn impossible_problems_are_refused() {
    let folder = Folder::with(&csv("x,y,z", plane(9, 9)));
    folder.refuses("fit in.csv --control 500000x500000", 2, "limit");
    folder.write("flat.csv", &csv("x,y,z", plane(9, 9).map(|[x, _, z]| [x, 3.0, z])));
    folder.refuses("fit flat.csv", 1, "curve");
    folder.write("line.csv", &csv("x,y,z", plane(30, 2).map(|[x, _, z]| [x, x, z])));
    folder.refuses("fit line.csv", 1, "line");
}

#[test]
fn whole_numbers_keep_their_noise_and_poles_stay_round() {
    let terraces = plane(30, 30).map(|[x, y, z]| [x, y, (3.0 * z).max(304.0).round()]);
    let report = Folder::with(&csv("x,y,z", terraces)).fit("");
    assert!(report["outliers"] == 0 && report["noise"].as_f64().unwrap() > 0.2);

    let folder = Folder::with(&case("sphere.csv"));
    folder.fit("--periodic u --control 6x5");
    let table = folder.pipe("eval m.json --grid 21", "");
    let [x, y, z] = ["x", "y", "z"].map(|name| column(&table, name));
    let radii: Vec<f64> = (0..441).map(|k| x[k].hypot(y[k]).hypot(z[k])).collect();
    assert_close(&radii, &[1.0; 441], 0.05);
}
