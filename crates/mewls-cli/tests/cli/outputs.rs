//! Outputs are written whole, and never over an input.

use std::fs;
use std::process::{Command, Stdio};

use crate::{Folder, PLAIN, assert_close, column, csv, plane};

#[test]
fn points_keep_every_row_and_no_formula() {
    let folder = Folder::with("name,x,y\n=1+1,0,0\n@b,1,-2\nc,1.5,NA\nd,2,-1\n");
    let report = folder.fit("--degree 1 --control 2 --ratio 1 --smoothing 0");
    assert_eq!((&report["points"], &report["skipped"]), (&3.into(), &1.into()));
    let points = folder.read("p.csv");
    let lines: Vec<_> = points.lines().collect();
    assert_eq!(lines[0], "name,x,y,fitted,residual,weight,outlier,event");
    assert!(lines[1].starts_with("'=1+1,0,0,") && lines[2].starts_with("'@b,1,-2,"));
    assert!(lines[3].starts_with("c,1.5,NA,") && lines[3].ends_with(",,,,0"));
    assert_close(&column(&points, "fitted")[2..3], &[-1.25], 1e-12);
    assert_close(&column(&points, "residual")[..2], &[0.5, -1.0], 1e-12);
}

#[test]
fn commands_chain_through_pipes() {
    let folder = Folder::new();
    let model = folder.pipe(&format!("fit - -o - {PLAIN}"), &csv("x,y,z", plane(5, 5)));
    let corners = column(&folder.pipe("eval - --grid 2", &model), "z");
    assert_close(&corners, &[100.0, 102.0, 101.0, 103.0], 1e-9);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::with(&csv("x,y,z", plane(5, 5)));
    folder.fit(PLAIN);
    let mut command = Command::new(env!("CARGO_BIN_EXE_mewls"));
    command.current_dir(&folder.0).args(["eval", "m.json", "--grid", "300"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn the_summary_names_the_columns_and_plots_follow_their_extension() {
    let folder = Folder::with(&csv("lat,lon,depth", plane(5, 5)));
    for (name, start) in [("a.PNG", &b"\x89PNG"[..]), ("a.svg", b"<")] {
        let summary = folder.pipe(&format!("fit in.csv --plot {name} {PLAIN}"), "");
        assert!(summary.contains("coordinates lon, lat; values depth"), "{summary}");
        assert!(fs::read(folder.0.path().join(name)).unwrap().starts_with(start));
    }
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let folder = Folder::new();
    for line in ["--help", "fit --help", "eval -h"] {
        assert!(folder.pipe(line, "").contains("Examples:"), "{line}");
    }
    assert!(folder.pipe("completions bash", "").contains("--smoothing"));
}

#[test]
fn a_row_of_weight_zero_is_fitted_but_not_judged() {
    let row = |k: i32| [f64::from(k), f64::from(2 * k + i32::from(k == 7) * 5), f64::from(k != 7)];
    let folder = Folder::with(&csv("x,y,w", (0..20).map(row)));
    folder.fit("--coords x --values y --weights w");
    let points = folder.read("p.csv");
    let [fitted, residual, weight] =
        ["fitted", "residual", "weight"].map(|name| column(&points, name)[7]);
    assert_close(&[fitted, residual], &[14.0, 5.0], 1e-6);
    assert!(weight.is_nan());
}

#[test]
fn a_cluster_is_named_and_the_flag_decides_on_it() {
    let row = |k: u32| {
        let shift = f64::from((40..48).contains(&k)) * 30.0;
        [f64::from(k), f64::from(k) / 10.0 + f64::from(k * k).sin() / 10.0 + shift]
    };
    let folder = Folder::with(&csv("day,level", (0..100).map(row)));
    for (flags, is_kept, warnings) in [("", false, 1), ("--clusters keep", true, 0)] {
        let report = folder.fit(flags);
        let cluster = &report["clusters"][0];
        assert_eq!((&cluster["points"], &cluster["kept"]), (&8.into(), &is_kept.into()));
        let figures = [&cluster["centre"][0], &cluster["offset"]].map(|x| x.as_f64().unwrap());
        assert_close(&figures, &[43.5, 30.0], 0.2);
        assert_close(&folder.at("day\n44\n", ""), &[if is_kept { 34.4 } else { 4.4 }], 1.5);
        assert_eq!(report["warnings"].as_array().unwrap().len(), warnings);
    }
    assert!(
        folder
            .pipe("fit in.csv", "")
            .contains("rejected jump: 8 point(s) at day 40 to 47, offset 30")
    );
}
