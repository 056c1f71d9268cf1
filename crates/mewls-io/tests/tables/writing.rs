//! Tables as they are written.

use mewls_io::table::{Format, write_rows};

use crate::{columns, open};

#[test]
fn numbers_read_back_exactly_in_every_format() {
    let number = |row: usize| (row as f64 + 0.1).sin() * 10_f64.powi(row as i32 % 600 - 300);
    let expected =
        [(0..50_000).map(f64::from).collect(), (0..50_000).map(number).collect::<Vec<_>>()];
    for format in [Format::Csv, Format::Tsv, Format::Xyz] {
        let mut bytes = Vec::new();
        write_rows(&mut bytes, format, &["y".into(), "x".into()], 50_000, |index, row| {
            row.number(number(index));
            row.number(index as f64);
        })
        .unwrap();
        assert!(columns(bytes).unwrap() == expected, "{format:?}");
    }
}

#[test]
fn copied_rows_are_normalised_and_text_stays_text() {
    let table =
        open("x;weight;=name\n-1,5;007;=1+1\n\n2;NA;\"@a, \"\"b\"\"\"\n3;1;-2+3\n4;1\n").unwrap();
    let (numbers, mut bytes) = (table.numbers(&[0]).unwrap(), Vec::new());
    let added = ["weight".to_owned()];
    table
        .write_extended(&mut bytes, Format::Csv, &numbers, &added, |k, row| row.number(k as f64))
        .unwrap();
    assert_eq!(
        String::from_utf8(bytes).unwrap(),
        "x,input_weight,'=name,weight\n-1.5,007,'=1+1,0\n2,NA,\"'@a, \"\"b\"\"\",1\n3,1,'-2+3,2\n4,1,,3\n"
    );
}
