//! One series, written in many ordinary ways.

use std::path::Path;

use fastrand::Rng;
use jiff::civil::{DateTime, date};
use jiff::{SignedDuration, tz::TimeZone};
use mewls_io::table::{Order, ReadOptions, Table};

use crate::columns;

/// Names and patterns of the columns that tell the time. A bar parts columns.
const TIMES: [(&str, &str); 14] = [
    ("time", "%Y-%m-%dT%H:%M:%S"),
    ("time", "%Y/%-m/%-d %-H:%M"),
    ("time", "%Y.%m.%d %H:%M:%S UTC"),
    ("Zeit", "%d.%m.%Y %H:%M"),
    ("time", "%d/%m/%y %H:%M"),
    ("time", "%-m/%-d/%Y %-I:%M %p"),
    ("time", "%m/%d/%y %I:%M:%S %p"),
    ("time", "%d-%b-%Y %H:%M"),
    ("time", "%a, %d %B %Y %H:%M:%S +0000"),
    ("time", "%b %-d, %Y %-I:%M %P"),
    ("date|time", "%d/%m/%Y|%H:%M"),
    ("time|date", "%-I:%M %p|%Y-%m-%d"),
    ("year|month|day|hour|minute", "%Y|%-m|%-d|%-H|%-M"),
    ("YY|MM|DD|hh|mm", "%Y|%m|%d|%H|%M"),
];

fn written(rng: &mut Rng, moments: &[DateTime], levels: &[f64]) -> String {
    let (names, pattern) = TIMES[rng.usize(..TIMES.len())];
    let separator = [",", ";", "\t"][rng.usize(..3)];
    let has_commas = separator == ";" && rng.bool();
    let (sign, unit) =
        [("", ""), ("", ""), ("$", ""), ("", " m"), ("", "%"), ("", " °C")][rng.usize(..6)];
    let has_counter = rng.bool() && !names.contains('|');
    let line = |cells: Vec<String>| {
        let quoted = |cell: &String| {
            if cell.contains(separator) { format!("\"{cell}\"") } else { cell.clone() }
        };
        cells.iter().map(quoted).collect::<Vec<_>>().join(separator) + "\n"
    };
    let row = |counter: String, times: &str, level: String| {
        let times = times.split('|').map(String::from);
        line(has_counter.then_some(counter).into_iter().chain(times).chain([level]).collect())
    };
    let header = row("Record".into(), names, "Level".into());
    let mut text = ["", "Station 7 on the north bank\n\n"][rng.usize(..2)].to_owned() + &header;
    let repeat = rng.usize(1..3 * moments.len());
    for (k, (moment, level)) in moments.iter().zip(levels).enumerate() {
        let level = format!("{sign}{level:.2}{unit}");
        let level = if has_commas { level.replace('.', ",") } else { level };
        text += if k == repeat { &header } else { "" };
        text += &row((k + 500).to_string(), &moment.strftime(pattern).to_string(), level);
    }
    let total = row(String::new(), "Total", "1234".into());
    text + ["", "\nSource: the water board\n", &total][rng.usize(..3)]
}

#[test]
fn any_spelling_of_a_series_gives_its_numbers_or_asks_for_the_order() {
    let mut asked = 0;
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let start = date(rng.i16(1990..2030), rng.i8(1..=12), rng.i8(1..=28)).at(0, 5, 0, 0);
        let step = SignedDuration::from_mins([45, 7 * 60, 31 * 60][rng.usize(..3)]);
        let moments: Vec<_> = (0..40).map(|k| start + step * k).collect();
        let levels: Vec<_> = (0..40).map(|_| f64::from(rng.u16(..5000)) / 100.0).collect();
        let text = written(rng, &moments, &levels);
        let seconds = |&moment| TimeZone::UTC.to_timestamp(moment).unwrap().as_second() as f64;
        match columns(&text) {
            Ok(read) => assert_eq!(read, [moments.iter().map(seconds).collect(), levels], "{text}"),
            Err(error) => {
                assert!(error.to_string().contains("--date-order"), "{text}{error}");
                assert!(moments.iter().all(|moment| moment.day() <= 12), "{text}{error}");
                asked += 1;
            }
        }
    }
    assert!(asked > 0);
}

#[test]
fn an_order_that_is_given_or_shown_far_down_settles_the_dates() {
    let day = |text: &str, date_order| {
        let options = ReadOptions { date_order, ..ReadOptions::default() };
        let table = Table::from_bytes(Path::new("t"), text.into(), &options).unwrap();
        table.numbers(&[0]).unwrap().columns[0][0] / 86_400.0
    };
    assert_eq!(day("01/02/1970,5\n", Some(Order::Dmy)), 31.0);
    assert_eq!(day("01/02/1970,5\n", Some(Order::Mdy)), 1.0);
    assert_eq!(day("19700103,5\n19700104,5\n", Some(Order::Ymd)), 2.0);
    assert_eq!(day("70/01/03,5\n70/01/04,5\n", None), 2.0);
    assert_eq!(day(&("01/02/1970,5\n".repeat(3000) + "01/13/1970,5\n"), None), 1.0);
    assert_eq!(day("1970-01-01 24:00,5\n", None), 1.0);
    assert_eq!(day("3. März 1970,5\n", None), 61.0);
}

#[test]
fn the_layouts_of_loggers_and_agencies_are_read() {
    let rows = |row: &dyn Fn(u8) -> String| (1..=4).map(row).collect::<String>();
    let campbell = "\"TOA5\",\"Hill\",\"CR1000\",\"1234\"\n\"TIMESTAMP\",\"RECORD\",\"T\"\n\"TS\",\"RN\",\"Deg C\"\n";
    let survey = "# provisional\nagency_cd\tsite_no\tdatetime\tflow\n5s\t15s\t20d\t14n\n";
    let buoy = "#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s\n";
    for text in [
        campbell.to_owned() + &rows(&|k| format!("\"1970-01-0{k} 00:00:00\",{k},{k}.5\n")),
        survey.to_owned() + &rows(&|k| format!("USGS\t0123\t1970-01-0{k}\t{k}.5\n")),
        buoy.to_owned() + &rows(&|k| format!("1970 01 0{k} 00 00 {k}.5\n")),
    ] {
        let days = [0.0, 1.0, 2.0, 3.0].map(|day| day * 86_400.0);
        assert_eq!(columns(&text).unwrap(), [days, [1.5, 2.5, 3.5, 4.5]], "{text}");
    }
}
