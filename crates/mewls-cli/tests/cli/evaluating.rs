//! `mewls eval`, at points and on grids.

use crate::{Folder, PLAIN, assert_close, column, csv, plane};

fn fitted_plane() -> Folder {
    let folder = Folder::with(&csv("x,y,z", plane(9, 9)));
    folder.fit(PLAIN);
    folder
}

#[test]
fn grids_run_from_the_lower_corner_with_the_last_axis_fastest() {
    let folder = fitted_plane();
    let grid = folder.pipe("eval m.json --grid 2x3", "");
    assert_eq!(column(&grid, "y"), [0.0, 0.5, 1.0, 0.0, 0.5, 1.0]);
    assert_close(&column(&grid, "z"), &[100.0, 101.0, 102.0, 101.0, 102.0, 103.0], 1e-9);
    let cells = folder.pipe("eval m.json --cell 0.1x2 --domain 0:0.3,0:1", "");
    assert_eq!(column(&cells, "x"), [0.0, 0.1, 0.2, 0.3]);
    let slopes = folder.pipe("eval m.json --grid 2 --derivative 0,1", "");
    assert_close(&column(&slopes, "dz_dy"), &[2.0; 4], 1e-9);
}

#[test]
fn points_outside_get_what_the_flag_says() {
    let folder = fitted_plane();
    folder.write("far.csv", "Y,X\n0.5,2\n");
    folder.refuses("eval m.json --at far.csv", 1, "x = 2 is outside");
    assert!(folder.at("2,0.5", "--outside nan")[0].is_nan());
    assert_close(&folder.at("2,0.5", "--outside clamp"), &[102.0], 1e-9);
    assert_close(&folder.at("2,0.5", "--outside extend"), &[103.0], 1e-9);
}

#[test]
fn wrong_calls_name_the_flag() {
    let folder = fitted_plane();
    folder.refuses("eval m.json", 2, "--grid");
    folder.refuses("eval m.json --grid 500000x500000", 2, "limit");
    folder.refuses("eval m.json --cell 1e-300", 2, "raise --cell");
    folder.refuses("eval m.json --cell 1e6", 2, "larger than the whole domain");
    folder.refuses("eval m.json --cell 1d", 2, "does not hold dates");
    folder.refuses("eval m.json --grid 0", 2, "--grid");
    folder.refuses("eval m.json --grid 3 --derivative 1", 2, "--derivative");
    folder.refuses("eval m.json --at in.csv -o in.csv", 2, "overwrite");
    folder.refuses("eval in.csv --grid 3", 1, "not a model");
}

#[test]
fn dates_stay_dates() {
    let rows: String = (1..=29).map(|day| format!("2024-02-{day:02},{day}\n")).collect();
    let folder = Folder::with(&format!("day,level\n{rows}"));
    let report =
        folder.fit("--spacing 10d --domain 2024-02-01:2024-03-02T00:00:00 --ratio 1 --smoothing 0");
    assert_eq!(report["control"][0], 6);
    assert_close(&folder.at("2024-02-10T12:00:00\n", ""), &[10.5], 1e-9);
    let grid = folder.pipe("eval m.json --cell 2d --domain 2024-02-28:2024-03-01", "");
    let days: Vec<_> = grid.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(days, ["day", "2024-02-28", "2024-03-01"]);
    folder.refuses("eval m.json --cell 2", 2, "add a unit");
    folder.refuses("eval m.json --at in.csv --coords level", 1, "takes dates");
}

#[test]
fn places_far_from_good_points_are_less_sure_and_can_be_blanked() {
    let mut rng = (1..).map(|k| (f64::from(k) * 12.9898).sin() * 43758.5453 % 1.0);
    let mut rows: Vec<_> =
        crate::plane(30, 30).filter(|[x, y, _]| (x - 0.5).hypot(y - 0.5) > 0.3).collect();
    rows.iter_mut().for_each(|[x, _, z]| *z += (6.0 * *x).sin() + 0.01 * rng.next().unwrap());
    let folder = Folder::with(&crate::csv("x,y,z", rows.iter().copied().chain([[0.5, 0.5, 1e3]])));
    folder.fit("");
    let errors = folder.at("0.5,0.5\n0.1,0.2\n", "--standard-error");
    assert!(errors[0] > 3.0 * errors[1] && errors[1] > 0.0);
    let table = folder.pipe("eval m.json --grid 41 --max-distance 0.1", "");
    let [x, y, z] = ["x", "y", "z"].map(|name| crate::column(&table, name));
    for k in 0..z.len() {
        let nearest = rows.iter().map(|p| (p[0] - x[k]).hypot(p[1] - y[k])).fold(9.0, f64::min);
        assert!((nearest - 0.1).abs() < 1e-3 || z[k].is_nan() == (nearest > 0.1));
    }
}
