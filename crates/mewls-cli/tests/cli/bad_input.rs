//! Wrong calls and unusable data get a message that names the cause.

use std::fs;

use crate::{Folder, PLAIN, csv, plane};

#[test]
fn wrong_calls_exit_with_2_and_name_the_flag() {
    let folder = Folder::with(&csv("x,y,z", plane(5, 5)));
    let calls = [
        ("--ratio 0.5", "--ratio"),
        ("--ratio nan", "--ratio"),
        ("--ratio 2 --mse 1", "--mse"),
        ("--mse -1", "--mse"),
        ("--smoothing -1", "--smoothing"),
        ("--control 10by10", "--control"),
        ("--control 2 --ratio 1 --smoothing 0", "--control"),
        ("--control 9 --degree 6 --ratio 1 --smoothing 0", "--degree"),
        ("--domain 0:1", "--domain"),
        ("--domain -1:-2,0:1", "--domain"),
        ("--periodic w", "--periodic w: the coordinates are x, y"),
        ("--values depth", "the columns are 1 x, 2 y, 3 z"),
        ("--max-iterations 0", "--max-iterations"),
        ("--threads 0", "--threads"),
        ("--plot fit.pdf", ".png, .svg"),
        ("--points ./in.csv", "overwrite"),
        ("--points - --json", "standard output"),
    ];
    for (flags, cause) in calls {
        folder.refuses(&format!("fit in.csv {flags}"), 2, cause);
    }
}

#[test]
fn bad_files_exit_with_1_and_leave_the_outputs_alone() {
    let folder = Folder::new();
    folder.write("m.json", "kept");
    let fit = format!("fit in.csv -o m.json --points p.csv {PLAIN}");
    folder.refuses(&fit, 1, "cannot read in.csv");
    folder.refuses(&format!("{fit} --plot nowhere/fit.png"), 1, "does not exist");
    for (table, cause) in
        [("", "no rows"), ("x,y\n1,2\n2,two\n", "line 3"), ("x,y\n1,2\n2,3\n", "error: ")]
    {
        folder.write("in.csv", table);
        folder.refuses(&fit, 1, cause);
    }
    assert_eq!(folder.read("m.json"), "kept");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}
