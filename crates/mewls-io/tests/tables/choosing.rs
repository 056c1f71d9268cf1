//! Which columns are used.

use mewls_io::table::Request;

use crate::open;

fn list(names: &str) -> Vec<String> {
    names.split_terminator(',').map(String::from).collect()
}

/// The chosen columns, from 1, as `coordinates→values`.
fn choose(text: &str, coordinates: &str, values: &str) -> String {
    let (coordinates, values) = (&list(coordinates), &list(values));
    let numbers = |all: &[usize]| all.iter().map(|c| (c + 1).to_string()).collect::<String>();
    match open(text).unwrap().choose(&Request { coordinates, values, ..Request::default() }) {
        Ok(choice) => format!("{}→{}", numbers(&choice.coordinates), numbers(&choice.values)),
        Err(error) => error.to_string(),
    }
}

#[test]
fn defaults_follow_names_and_then_order() {
    let cases = [
        ("Z,Y,X\n5,6,7\n", "32→1"),
        ("y,x\n5,6\n", "2→1"),
        ("lat,lon,speed,depth\n5,6,7,8\n", "21→4"),
        ("Northing (m),Easting (m),gravity\n5,6,7\n", "21→3"),
        ("site,a,b,c,d\nA,5,6,7,8\n", "23→4"),
        ("level,day\n5,2024-01-01\n", "2→1"),
        ("rownames,times,accel\n1,6,7\n2,6,7\n", "2→3"),
        (",a,b\n0,6,7\n4,6,7\n", "2→3"),
        ("index,radiation\n1,6\n2,7\n", "1→2"),
        ("year,a,b,c\n1,6,7,8\n2,6,7,8\n", "1→2"),
        ("1 6 7\n2 6 7\n", "12→3"),
        ("1 6 7 8\n2 6 7 8\n", "23→4"),
        ("1 6 7 8\n2 6 7 8\n1 7 7 8\n", "12→3"),
        ("1000,6.5,7,8,EP\n1007,6.1,7,8,EP\n", "23→4"),
        ("CP1,6.5,7,8\n2,6.5,7,8\n3,6.1,7,8\n", "23→4"),
        ("Pt No,East,North,RL,Code\n9,6,7,8,EP\n", "23→4"),
        ("lon,lat,error\n5,6,7\n", "12→3"),
        ("a,b,c,taken\n5,6,7,2024-01-01\n", "12→3"),
        ("x,y,sigma\n5,6,7\n", "1→2"),
        ("date,level,humidity\n2024-01-01,6,7\n2024-01-02,6,7\n", "1→2"),
        ("date,depth,temp\n2024-01-01,1,7\n2024-01-01,2,7\n", "12→3"),
        ("t,site,rec,flow\n2024-01-01,77,4,.5\n2024-01-02,77,5,.6\n2024-01-03,77,6,.4\n", "1→4"),
    ];
    for (text, expected) in cases {
        assert_eq!(choose(text, "", ""), expected, "{text:?}");
    }
}

#[test]
fn named_columns_win_and_the_rest_are_chosen() {
    let text = "t,Level,flow,Flow\n5,6,7,8\n";
    assert_eq!(choose(text, "3,1", "level"), "31→2");
    assert_eq!(choose(text, "", "level,Flow"), "1→24");
    assert_eq!(choose(text, "t", ""), "1→2");
    assert!(
        choose(text, "q", "").contains("--coords q: there is no such column; the columns are 1 t")
    );
    assert!(choose(text, "", "FLOW").contains("several columns"));
    assert!(choose(text, "t", "1").contains("named twice"));
}

#[test]
fn a_model_finds_its_coordinates() {
    let find = |text: &str| open(text).unwrap().choose_coordinates(&list("a,b"), &[]).ok();
    assert_eq!(find("B,q,A\n5,6,7\n"), Some(vec![2, 0]));
    assert_eq!(find("5 6 7\n"), Some(vec![0, 1]));
    assert_eq!(find("p,q,r\n5,6,7\n"), None);
    assert_eq!(find("b,q\n5,6\n"), None);
}
