//! Events and repairs, as the command tells and writes them.

use serde_json::{Value, json};

use crate::{Folder, assert_close, column, csv};

/// Noise of about 0.01, in thousandths.
fn noisy(index: u32, value: f64) -> f64 {
    let noise = 0.04 * (fastrand::Rng::with_seed(index.into()).f64() - 0.5);
    (1000.0 * (value + noise)).round() / 1000.0
}

fn level(hour: u32) -> f64 {
    2.0 + 0.5 * (f64::from(hour) / 40.0).sin()
}

/// A month by the hour, with a reading that `change` may alter.
fn log(change: impl Fn(u32, f64) -> f64) -> Folder {
    let row = |hour: u32| {
        let reading = change(hour, noisy(hour, level(hour)));
        let cell = if reading.is_nan() { String::new() } else { format!("{reading:.3}") };
        format!("2025-03-{:02} {:02}:00,{cell}\n", 1 + hour / 24, hour % 24)
    };
    Folder::with(&("time,level\n".to_owned() + &(0..720).map(row).collect::<String>()))
}

#[test]
fn events_are_told_alike_in_every_output() {
    let storm = |hour: u32| 3.0 * (-((f64::from(hour) - 500.0) / 3.0).powi(2)).exp();
    let folder =
        log(|hour, level| if (96..120).contains(&hour) { 0.0 } else { level + storm(hour) });
    let report = folder.fit("--events e.csv");
    let of = |key: &str| Value::from_iter((0..2).map(|k| report["events"][k][key].clone()));
    assert_eq!([of("kind"), of("kept")], [json!(["stuck", "excursion"]), json!([false, true])]);
    assert_eq!(report["clusters"][0]["points"], 24);

    let table = folder.read("e.csv");
    assert!(table.starts_with(
        "event,kind,kept,points,offset,time_centre,time_start,time_end\n1,stuck,0,24,"
    ));
    assert!(table.contains(",2025-03-05T00:00:00,2025-03-05T23:00:00\n2,excursion,1,"), "{table}");
    let ids = column(&folder.read("p.csv"), "event");
    assert_eq!([95, 96, 119, 120, 500].map(|row| ids[row]), [0.0, 1.0, 1.0, 0.0, 2.0]);

    let summary = folder.pipe("fit in.csv", "");
    assert!(summary.contains("1 rejected, 1 kept") && summary.contains("--width"), "{summary}");
    let narrow = folder.fit("--width 18h");
    assert_eq!([0, 1].map(|k| narrow["events"][k]["kept"] == true), [true, false]);
    assert_eq!(folder.fit("--valid 0.1:")["events"][0]["kind"], "invalid");
    folder.refuses("fit in.csv --width 18", 2, "add a unit");
    folder.refuses("fit in.csv --valid 50:60", 2, "no value lies inside");
}

#[test]
fn a_long_outage_is_told_or_left_blank() {
    let is_missing = |hour: u32| (50..53).contains(&hour) || (300..540).contains(&hour);
    let folder = log(|hour, level| if is_missing(hour) { f64::NAN } else { level });
    let summary = folder.pipe("fit in.csv --repaired r.csv", "");
    assert!(
        summary.contains("243 filled, 0 left blank") && summary.contains("240 in a row"),
        "{summary}"
    );

    let report = folder.fit("--repaired r.csv --max-gap 6h");
    assert_eq!(["filled", "blank"].map(|key| report["repaired"][key].clone()), [3, 240]);
    let table = folder.read("r.csv");
    let repaired = column(&table, "level");
    assert_close(&repaired[50..53], &[50, 51, 52].map(level), 0.02);
    assert!(repaired[300..540].iter().all(|value| value.is_nan()));
    assert!(table.lines().all(|line| line.split_once('.').is_none_or(|(_, part)| part.len() <= 3)));
}

#[test]
fn a_repair_judges_each_channel_alone() {
    let mut rows: Vec<[f64; 3]> =
        (0..300).map(|t| [f64::from(t), noisy(t, level(t)), noisy(t + 300, -level(t))]).collect();
    rows[100] = [100.0, 9.0, f64::NAN];
    rows[200][1] = 9.0;
    let folder = Folder::with(&csv("t,a,b", rows.clone()).replace("NaN", ""));
    let report = folder.fit("--coords t --values a,b --repaired r.csv");
    assert_eq!(["replaced", "filled"].map(|key| report["repaired"][key].clone()), [2, 1]);
    let [a, b] = ["a", "b"].map(|name| column(&folder.read("r.csv"), name));
    assert_close(&[a[100], a[200], b[100]], &[level(100), level(200), -level(100)], 0.02);
    assert_eq!(b[200], rows[200][2]);
}

#[test]
fn ground_sets_a_stray_origin_aside() {
    let place =
        |k: u32| [420_000.0 + f64::from(k % 50), 5_100_000.0 + f64::from(k / 50), noisy(k, 50.0)];
    let folder = Folder::with(&csv("x,y,z", (0..2500).map(place).chain([[0.0; 3]])));
    let output = folder.run("ground in.csv --dtm dtm.asc", "");
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("1 stray"));
    assert!(folder.read("dtm.asc").lines().count() < 70);
}
