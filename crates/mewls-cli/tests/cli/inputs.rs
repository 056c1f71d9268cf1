//! Files as instruments and spreadsheets save them.

use std::fs::File;

use crate::{Folder, PLAIN, assert_close, csv, plane};

#[test]
fn the_flags_that_a_note_suggests_work() {
    let months = (0..36).map(|k| format!("{} {} {} {}\n", 2000 + k / 12, 1 + k % 12, k % 5, k % 7));
    let survey =
        plane(6, 6).zip(1000..).map(|([x, y, z], k)| format!("{k},{},{y},{z}\n", x + 1e-3 * z));
    for table in [months.collect::<String>(), survey.collect()] {
        let folder = Folder::with(&table);
        let notes = String::from_utf8(folder.run("fit in.csv", "").stderr).unwrap();
        let flags = notes.lines().find_map(|note| note.split_once(", give ")).expect(&notes).1;
        assert_ne!(folder.fit(flags)["values"], folder.fit("")["values"]);
    }
}

#[test]
fn a_pivot_table_has_its_labels_for_axes() {
    for corner in ["", "y\\x"] {
        let row = |y: i32| format!("{y},{},{},{},{},{}\n", y, y + 1, y + 2, y + 3, y + 4);
        let rows: String = [50, 40, 35, 20, 10].map(row).concat();
        let folder = Folder::with(&format!("{corner},0,10,20,30,40\n{rows}"));
        assert_eq!(folder.fit(PLAIN)["points"], 25);
        assert_close(&folder.at("x,y\n25,12\n", ""), &[14.5], 1e-9);
    }
}

#[test]
fn fill_values_are_skipped_unless_they_are_to_be_kept() {
    let holed =
        plane(20, 20).enumerate().map(|(k, [x, y, z])| [x, y, if k % 3 > 0 { -9999.0 } else { z }]);
    let folder = Folder::with(&csv("x,y,z", holed));
    assert_eq!(folder.fit(PLAIN)["skipped"], 266);
    assert_close(&folder.at("0.5,0.5\n", ""), &[101.5], 1e-9);
    assert_eq!(folder.fit(&format!("{PLAIN} --nodata none"))["skipped"], 0);
    assert_eq!(folder.fit(&format!("{PLAIN} --nodata -9999,100"))["skipped"], 267);
}

#[test]
fn a_mesh_gives_its_vertices_and_a_model_finds_its_own_columns_there() {
    let lines = |line: &dyn Fn([f64; 3]) -> String| plane(5, 5).map(line).collect::<String>();
    let obj = lines(&|[x, y, z]| format!("v {x} {z} {y}\nvn 0 1 0\n")) + "f 1 2 3\n";
    let ply = "ply\nformat ascii 1.0\ncomment é\nelement vertex 25\nproperty double x\nproperty double y\n\
               property double z\nproperty float dip_(degrees)\nend_header\n";
    for mesh in [obj, ply.to_owned() + &lines(&|[x, y, z]| format!("{x} {z} {y} nan\n"))] {
        let folder = Folder::with(&mesh);
        assert_eq!(folder.fit(&format!("{PLAIN} --coords x,z --values y"))["points"], 25);
        assert_close(
            &folder.at(&mesh, ""),
            &plane(5, 5).map(|[.., z]| z).collect::<Vec<_>>(),
            1e-9,
        );
    }
}

#[test]
fn a_file_on_standard_input_is_not_overwritten() {
    let table = csv("x,y,z", plane(5, 5));
    let folder = Folder::with(&table);
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_mewls"))
        .current_dir(&folder.0)
        .args(["fit", "-", "--points", "in.csv"])
        .stdin(File::open(folder.0.path().join("in.csv")).unwrap())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(folder.read("in.csv"), table);
}
