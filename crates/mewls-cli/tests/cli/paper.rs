//! The paper's experiments, against the surfaces of an independent implementation.

use serde_json::Value;

use crate::{Folder, assert_close, case, column};

const FRANKE: &str = "--domain 0:1,0:1 --control 10x10 --smoothing 0";

fn franke(x: f64, y: f64) -> f64 {
    let (x, y) = (9.0 * x, 9.0 * y);
    let bump = |a: f64, b: f64, width: f64| (-((x - a).powi(2) + (y - b).powi(2)) / width).exp();
    0.75 * bump(2.0, 2.0, 4.0)
        + 0.75 * (-(x + 1.0).powi(2) / 49.0 - (y + 1.0) / 10.0).exp()
        + 0.5 * bump(7.0, 3.0, 4.0)
        - 0.2 * bump(4.0, 7.0, 1.0)
}

#[test]
fn franke_fits_match_the_reference() {
    let (folder, expected) = (Folder::with(&case("franke.csv")), case("franke_expected.csv"));
    let figures: Value = serde_json::from_str(&case("expected.json")).unwrap();
    for (ratio, error) in [("1", Some("3.57e-3")), ("2", None), ("500", Some("2.66e-5"))] {
        let report = folder.fit(&format!("{FRANKE} --ratio {ratio}"));
        assert_eq!(report["converged"], true);
        assert_close(
            &folder.at(&expected, ""),
            &column(&expected, &format!("ratio_{ratio}")),
            1e-6,
        );
        for key in ["mu", "mse_uniform"] {
            let reference = figures["franke"][ratio][key].as_f64().unwrap();
            assert_close(&[report[key].as_f64().unwrap()], &[reference], 1e-5 * reference);
        }
        let Some(error) = error else { continue };
        let grid = folder.pipe("eval m.json --grid 101x101", "");
        let [x, y, z] = ["x", "y", "z"].map(|name| column(&grid, name));
        let squares: f64 = (0..z.len()).map(|k| (z[k] - franke(x[k], y[k])).powi(2)).sum();
        assert_eq!(format!("{:.2e}", squares / 10_201.0), error);
    }
}

#[test]
fn the_sphere_matches_the_reference() {
    let (folder, expected) = (Folder::with(&case("sphere.csv")), case("sphere_expected.csv"));
    folder.fit("--domain 0:1,0:1 --periodic u --control 6x5 --ratio 1000 --smoothing 0");
    let (surface, points) = (folder.pipe("eval m.json --at -", &expected), folder.read("p.csv"));
    for name in ["x", "y", "z"] {
        assert_close(&column(&surface, name), &column(&expected, name), 1e-6);
    }
    assert_eq!(column(&points, "weight").iter().filter(|&&weight| weight < 1e-7).count(), 45);
    assert!(points.starts_with(
        "u,v,x,y,z,moved,fitted_x,fitted_y,fitted_z,residual_x,residual_y,residual_z,weight,outlier,event\n"
    ));
}

#[test]
fn the_solver_flags_reach_the_solver() {
    let folder = Folder::with(&case("franke.csv"));
    let fit = |flags: &str| folder.fit(&format!("{FRANKE} {flags}"));
    let count = |report: &Value, key: &str| report[key].as_u64().unwrap();
    let usual = fit("--ratio 500 --diagnostics");
    assert!((0.0..1.0).contains(&usual["spectral_radius"].as_f64().unwrap()));
    let last = usual["path"].as_array().unwrap().last().unwrap();
    assert_close(&[last["ratio"].as_f64().unwrap()], &[500.0], 1e-3);
    assert!(count(&fit("--ratio 500 --plain"), "iterations") > count(&usual, "iterations"));
    assert!(
        count(&fit("--ratio 500 --tolerance 1e-2"), "iterations") < count(&usual, "iterations")
    );
    assert!(count(&fit("--ratio 500 --threshold 30"), "outliers") < count(&usual, "outliers"));
    assert_eq!(fit("--ratio 500 --max-iterations 2")["converged"], false);
    assert_close(&[fit("--mse 1e-3")["mse"].as_f64().unwrap()], &[1e-3], 1e-9);
    let models = [1, 3].map(|threads| {
        fit(&format!("--ratio 500 --threads {threads}"));
        folder.read("m.json")
    });
    assert_eq!(models[0], models[1]);
}
