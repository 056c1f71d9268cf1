//! Tables as people save them.

use std::fmt::Write;
use std::path::Path;

use mewls_io::table::{Decimal, ReadOptions, Table, date};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::{columns, open};

const CLEAN: &str = "x,y,z\n0.5,1200.25,-3\n1.5,2,4\n";

fn expected() -> Vec<Vec<f64>> {
    vec![vec![0.5, 1.5], vec![1200.25, 2.0], vec![-3.0, 4.0]]
}

#[test]
fn every_spelling_gives_the_clean_numbers() {
    let spellings = [
        CLEAN,
        "0.5,1200.25,-3\n1.5,2,4",
        r#"[{"u": 0.5, "t": 1200.25, "s": -3, "note": "\",]"}, {"s": 4, "u": 1.5, "t": 2,},]"#,
        r#"{"type": "FeatureCollection", "features": [
            {"geometry": {"coordinates": [0.5, 1200.25, -3]}, "properties": {"id": 1, "X": 7}},
            {"geometry": {"coordinates": [1.5, 2, 4]}, "properties": {"id": 2, "X": 9}},
        ]}"#,
        "\u{feff}X, Y, Z \r\n0.5, 1200.25, -3\r\n\r\n1.5, 2, 4\r\n,,\r\n",
        "x,y,z\r0.5,1200.25,-3\r1.5,2,4\r",
        "x,y,z,\n0.5,1200.25,-3,\n1.5,2,4,\n",
        "z\tx\ty\n-3\t0.5\t1200.25\n4\t1.5\t2\n",
        "  0.5   1200.25\t -3\n  1.5 2 4  # checked\n",
        "0.5\t1200.25\t-3\n1.5\t2\t\t4\n",
        "# z x y\n-3 5e-1 1.20025D+03\n+4 1.5 2\n",
        "x [m] y [m] z [m]\n0.5 1200.25 -3\n1.5 2 4\n",
        "0.5 1200.25 -3 oak\n1.5 2 4 old stone wall\n",
        "x;y;z\n0,5;1.200,25;−3\n1,5;2;4\n",
        "sep=;\nx;y;z\n0,5;1\u{a0}200,25;-3\n1,5;2;4\n",
        "0,5 1200,25 -3\n1,5 2 4\n",
        "x,y,z\n0.5,\"1,200.25\",-3\n\"1.5\",2,4\n",
        "x,y,z\n\"0,5\",\"1200,25\",-3\n\"1,5\",2,4\n",
        "Survey, May\nPoints,2\n\nx,y,z\n(m),(m),(m)\n0.5,1200.25,-3\n# a note\n1.5,2,4\n",
        "Place,,Result\na,b,c\n0.5,1200.25,-3\n1.5,2,4\n",
        "x,y,z\n-,-,-\n0.5,1200.25,-3\n1.5,2,4\n",
        "My survey\n0.5,1200.25,-3\n1.5,2,4\n",
        "site,a,b,c\n\"a, \"\"b\"\"\n9,9,9\",0.5,1200.25,-3\n5\" pipe,1.5,2,4\n",
        "site\ta\tb\tc\nSite 1\t0.5\t1200.25\t-3\nSite 2\t1.5\t2\t4\n",
        "\"a\" \"b\" \"c\"\n\"1\" 0.5 1200.25 -3\n\"2\" 1.5 2 4\n",
        ",0,1,2\n0,0.5,1200.25,-3\n7,1.5,2,4\n",
        "band,400,500\n0.5,1200.25,-3\n1.5,2,4\n",
        "x,y,z\n0.5 m,$1200.25,-3%\n1.5 m,$2,4%\n",
        "s,x,y,z\na,0.5,1200.25,-3\nb,1.5,2,4\nTotal,2,1202.25,1\n",
        "x,y,z\n0.5,1200.25,-3\nx,y,z\n1.5,2,4\n\nSource: our own, 2024\n",
        "1\n0.5 1200.25 -3\n1\n1.5 2 4\n",
        "Punktnummer;Hochwert;Rechtswert;Höhe\n17;1200,25;0,5;-3\n4;2;1,5;4\n",
    ];
    for text in spellings {
        assert_eq!(columns(text).map_err(|error| error.to_string()), Ok(expected()), "{text:?}");
    }
}

#[test]
fn encodings_are_recognised() {
    let little: Vec<_> = CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<_> = CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [[&[0xff, 0xfe], &little[..]].concat(), [&[0xfe, 0xff], &big[..]].concat(), little]
    {
        assert_eq!(columns(bytes).unwrap(), expected());
    }
    let table = open(b"L\xe4nge;H\xf6he \xfcber Grund\n1;2\n").unwrap();
    assert_eq!(table.name(1), "Höhe über Grund");
    assert!(table.notes()[0].contains("not UTF-8"));
}

#[test]
fn faults_name_their_line_and_cause() {
    let faults = [
        ("x,y,z\nabout 1,2,3\n4,5,6\n7,8,9\n", "line 2: \"about 1\" in the column x"),
        ("a,b,c\n1,2\n4,5,6\n7,8,9\n", "line 2: it has 2 cell(s)"),
        ("1,2,3\n\n4,5,6,7\n7,8,9\n", "line 3: it has 4 cell(s)"),
        ("1 2 3\n4 5\n7 8 9\n", "line 2: it has 2 cell(s)"),
        ("4 5\n1 2 3\n7 8 9\n", "line 1: it has 2 cell(s)"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 2: it has 4 cell(s)"),
        ("x,y,s\n1,2,a\n3,4,\"b\n5,6,c\n", "line 3: a quote is never closed"),
        (
            "x,y,z\n1,2,3 m\n4,5,6 m\n7,8,9 cm\n",
            "line 4: \"9 cm\" in the column z has another unit",
        ),
        ("x\ty\n1\t1,234\n2\t2,345\n", "--decimal"),
        ("day,level\n01/02/2024,1\n02/02/2024,2\n", "--date-order"),
        ("day,level\n2024-01-01,1\n2024-01-02,1\n2024-02-30,2\n", "line 4"),
        ("day,y\n13/01/2024,1\n14/01/2024,2\n01/15/2024,3\n", "line 4: \"01/15/2024\""),
        ("x,y\n1,2\ny,x\n3,4\n", "line 3"),
        ("x,y,z\n1,2,3\n4,5,6\n7,8\n", "line 4: it has 2 cell(s)"),
        ("{\"x\": [1, 2], \"y\": [2, 3]}", "it is JSON"),
        (r#"{"type": "FeatureCollection", "features": [{"geometry": null}]}"#, "GeoJSON"),
        ("x;y\n1;1.234\n2;5\n", "--decimal"),
        ("about 1,2\n3,4\n5,6\n", "line 1: \"about 1\""),
        ("x,y,z\n", "no rows"),
        ("", "no rows"),
        ("\0\u{1}\u{2}\u{3}\u{4}\u{5}\u{6}1,2", "not a text table"),
        ("PK\u{3}\u{4}xl/broken", "xlsx"),
        ("PK\u{3}\u{4}points.csv", "unzip"),
        ("PAR1broken", "Parquet"),
    ];
    for (text, expected) in faults {
        let message = columns(text).expect_err(text).to_string();
        assert!(
            message.starts_with("t.csv: ") && message.contains(expected),
            "{text:?}: {message}"
        );
    }
}

#[test]
fn the_decimal_mark_can_be_given() {
    for (decimal, expected) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        let options = ReadOptions { decimal: Some(decimal), ..ReadOptions::default() };
        let table =
            Table::from_bytes(Path::new("t"), b"x\ty\n1\t1,234\n".into(), &options).unwrap();
        assert_eq!(table.numbers(&[1]).unwrap().columns, [[expected]]);
    }
}

#[test]
fn missing_values_keep_their_rows_and_are_counted() {
    let table = open("x,y\nNA,NA\n1,\n#N/A,2\n3,n/a\n4,5\n").unwrap();
    let numbers = table.numbers(&[0, 1]).unwrap();
    assert_eq!(
        format!("{:?}", numbers.columns),
        "[[NaN, 1.0, NaN, 3.0, 4.0], [NaN, NaN, 2.0, NaN, 5.0]]"
    );
    assert_eq!(numbers.notes, ["4 row(s) have a missing or infinite number, the first on line 2"]);
}

#[test]
fn dates_are_seconds_since_1970() {
    for text in ["2024-03-01T12:00:00Z", "2024-03-01 12:00", "2024/03/01 14:00:00+02:00"] {
        assert_eq!(date::parse(text), Some(1_709_294_400.0), "{text}");
    }
    assert_eq!(date::format(1_709_294_400.25, false).unwrap(), "2024-03-01T12:00:00.25");
    assert_eq!(date::format(-86_400.0, false).unwrap(), "1969-12-31");
    assert_eq!(columns("1970-01-02 00:01:00 5\n").unwrap(), [[86_460.0], [5.0]]);
}

#[test]
fn a_workbook_is_read_with_its_dates() {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = book.add_worksheet().set_name("Levels").unwrap();
    sheet.write(0, 0, "Well 7, north").unwrap().write_row(2, 1, ["Day", "Level"]).unwrap();
    for day in 1..=2 {
        let (row, style) = (2 + u32::from(day), Format::new().set_num_format("dd/mm/yyyy"));
        let date = ExcelDateTime::from_ymd(1970, 1, day).unwrap();
        sheet.write_with_format(row, 1, date, &style).unwrap();
        sheet.write(row, 2, 0.1 * f64::from(day)).unwrap();
    }
    assert_eq!(columns(book.save_to_buffer().unwrap()).unwrap(), [[0.0, 86_400.0], [0.1, 0.2]]);
}

#[test]
fn a_workbook_keeps_its_times_of_day_and_its_numbers() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().write_row(0, 0, ["Day", "Time", "Level"]).unwrap();
    for (row, hour) in [(1, 6), (2, 18)] {
        let style = |pattern| Format::new().set_num_format(pattern);
        let day = ExcelDateTime::from_ymd(1970, 1, 2).unwrap();
        sheet.write_with_format(row, 0, day, &style("dd/mm/yyyy")).unwrap();
        let time = ExcelDateTime::from_hms(hour, 30, 0).unwrap();
        sheet.write_with_format(row, 1, time, &style("hh:mm")).unwrap();
    }
    sheet.write(1, 2, 1.501).unwrap().write(2, 2, "2,5").unwrap();
    let options = ReadOptions { decimal: Some(Decimal::Comma), ..ReadOptions::default() };
    let table =
        Table::from_bytes(Path::new("t"), book.save_to_buffer().unwrap(), &options).unwrap();
    let times = [30.5 * 3600.0, 42.5 * 3600.0];
    assert_eq!(table.numbers(&[0, 2]).unwrap().columns, [times, [1.501, 2.5]]);
}

#[test]
fn long_tables_keep_their_order_across_chunks() {
    for note in ["plain", "\"two\n7,7,lines\""] {
        let mut text = String::from("x,y,note\n");
        for row in 0..60_000 {
            let gap = if row % 997 == 0 { "\n# pause\n" } else { "" };
            writeln!(text, "{gap}{row},{},{note}", f64::from(row).sqrt()).unwrap();
        }
        let x: Vec<_> = (0..60_000).map(f64::from).collect();
        assert!(columns(&text).unwrap() == [x.clone(), x.iter().map(|x| x.sqrt()).collect()]);
        let line = format!("line {}:", text.lines().count() + 1);
        assert!(columns(text + "1,oops,\n").unwrap_err().to_string().contains(&line));
    }
}

#[test]
fn damaged_tables_never_panic() {
    let pieces =
        [",", ";", "\t", " ", "\"", "\n", "\r", "#", "é", "-", ".", "1", "x", "2024-01-01", ""];
    let mut state = 1_u64;
    let mut next = |below: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % below
    };
    let mut read = 0;
    for round in 0..20_000 {
        let start = [CLEAN, "1 2 3 a\n4 5 6 b\n", "1;2\n"][round % 3];
        let mut parts: Vec<_> = start.split_inclusive(|_| true).collect();
        for _ in 0..=next(8) {
            let at = next(parts.len());
            parts[at] = pieces[next(pieces.len())];
        }
        if let Ok(columns) = columns(parts.concat()) {
            assert!(columns.iter().all(|column| column.len() == columns[0].len()));
            read += 1;
        }
    }
    assert!(read > 1000, "only {read} were still readable");
}

#[test]
fn a_date_and_its_time_are_one_coordinate() {
    let days = [1_704_067_200.0 + 9.5 * 3600.0, 1_704_153_600.0 + 13.0 * 3600.0];
    for text in [
        "date time level\n2024-01-01 09:30:00 1.5\n2024-01-02 13:00:00 2.5\n",
        "date,time,level\n2024-01-01,9:30,1.5\n2024-01-02,13:00:00,2.5\n",
        "date   time   level\n2024-01-01   09:30   1.5\n2024-01-02   13:00   2.5\n",
    ] {
        assert_eq!(columns(text).unwrap(), [days, [1.5, 2.5]], "{text:?}");
    }
    let table = open("date time level\n2024-01-01 09:30:00 1.5\n").unwrap();
    assert_eq!(table.name(1), "level");
}

#[test]
fn a_stray_quote_may_not_swallow_rows() {
    let error =
        columns("x,y,note\n1,1,ok\n2,4,\"big\n3,9,ok\n4,16,pipe 5\"\n5,25,ok\n").unwrap_err();
    assert!(error.to_string().contains("line 3: a quote"), "{error}");
}
