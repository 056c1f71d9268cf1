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
    assert_eq!(lines[0], "name,x,y,fitted,residual,weight,outlier");
    assert!(lines[1].starts_with("'=1+1,0,0,") && lines[2].starts_with("'@b,1,-2,"));
    assert_eq!(lines[3], "c,1.5,NA,,,,");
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
