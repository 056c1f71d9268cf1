//! Figures as PNG and SVG.

use mewls::{Data, Fit, Options, Resolution, Smoothing, Target};
use mewls_io::model::{Coordinate, Model};
use mewls_io::plot::{self, Chart, Figure, Format, Places};

/// A least-squares fit, whose flags and residuals a test may then set.
fn fitted(coordinates: &[&[f64]], values: &[&[f64]]) -> Fit {
    let options = Options::default()
        .resolution(Resolution::Control(vec![4]))
        .target(Target::Ratio(1.0))
        .smoothing(Smoothing::Fixed(0.0));
    let data = Data::scattered(coordinates.iter().copied(), values.iter().copied()).unwrap();
    let mut fit = mewls::fit(&data, &options).unwrap();
    fit.outliers.fill(false);
    fit
}

fn draw(fit: &Fit, coordinates: &[&[f64]], names: &[&str]) -> mewls_io::Result<Figure> {
    let (axes, values) = names.split_at(fit.spline.axes().len());
    let axes = axes.iter().map(|&name| Coordinate::new(name, name == "day")).collect();
    let values = values.iter().map(|&name| name.to_owned()).collect();
    let model = Model::new(fit.spline.clone(), axes, values)?;
    plot::fit(
        "title",
        &model,
        fit,
        Places::Scattered(&Vec::from_iter(coordinates.iter().map(|column| column.to_vec().into()))),
    )
}

fn svg(figure: &Figure) -> String {
    String::from_utf8(figure.encode(Format::Svg).unwrap()).unwrap()
}

/// Evenly spread over the unit square, with no two in a row.
fn spread(count: u32) -> [Vec<f64>; 2] {
    [0.754_877_666, 0.569_840_291]
        .map(|step| (0..count).map(|k| f64::from(k) * step % 1.0).collect())
}

/// The centre of the outlier-red pixels under the header, as shares of the width and height.
fn red_centre(figure: &Figure) -> [f64; 2] {
    let bytes = std::io::Cursor::new(figure.encode(Format::Png).unwrap());
    let mut reader = png::Decoder::new(bytes).read_info().unwrap();
    let mut rgba = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut rgba).unwrap();
    let (width, height) = (frame.width as usize, frame.height as usize);
    let red: Vec<usize> =
        (170 * width..width * height).filter(|k| rgba[4 * k..][..3] == [226, 48, 28]).collect();
    let mean = |of: &dyn Fn(&usize) -> usize| red.iter().map(of).sum::<usize>() / red.len();
    [mean(&|k| k % width) as f64 / width as f64, mean(&|k| k / width) as f64 / height as f64]
}

#[test]
fn a_map_marks_an_outlier_where_it_lies() {
    let [x, y] = spread(300);
    let mut fit = fitted(&[&x, &y], &[&x]);
    fit.outliers[(0..300).find(|&k| x[k] < 0.1 && y[k] > 0.9).unwrap()] = true;
    let [right, down] = red_centre(&draw(&fit, &[&x, &y], &["x", "y", "z"]).unwrap());
    assert!(right < 0.12 && down < 0.3, "north-west is top left, not {right}, {down}");
}

#[test]
fn a_fill_value_does_not_set_the_scale() {
    let [x, y] = spread(50);
    let mut fit = fitted(&[&x], &[&y]);
    (fit.outliers[7], fit.residuals[7], fit.weights[7]) = (true, -3.4e38, 0.0);
    let text = svg(&draw(&fit, &[&x], &["x", "y"]).unwrap());
    assert!(text.contains("off the scale (1)") && !text.contains("e38<"));
}

#[test]
fn names_stay_text_and_dates_get_a_calendar() {
    let [x, y] = spread(50);
    let days: Vec<f64> = x.iter().map(|x| 1.6e9 + 2e8 * x).collect();
    let text = svg(&draw(&fitted(&[&days], &[&y]), &[&days], &["day", "<b>&\u{1}"]).unwrap());
    assert!(text.contains(">&lt;b&gt;&amp; <") && text.contains(">2024<"));
}

#[test]
fn every_kind_is_labelled_and_small_for_few_points_or_many() {
    let kinds: [(usize, &[&str], &str); 6] = [
        (1, &["t", "a"], ">good points<"),
        (1, &["t", "a", "b", "c", "d", "e", "f", "g"], "first 6 of 7 values"),
        (2, &["x", "y", "depth"], ">depth<"),
        (2, &["x", "y", "east", "north"], ">north<"),
        (2, &["x", "y", "R", "G", "B"], ">Data<"),
        (2, &["u", "v", "x", "y", "z"], ">good points"),
    ];
    for count in [30, 40_000] {
        let [x, y] = spread(count);
        let constant = vec![5.0; x.len()];
        for (axes, names, expected) in kinds {
            let coordinates = &[&x[..], &y[..]][..axes];
            let values: Vec<&[f64]> =
                [&y[..], &x, &constant].into_iter().cycle().take(names.len() - axes).collect();
            let mut fit = fitted(coordinates, &values);
            fit.outliers.iter_mut().step_by(9).for_each(|flag| *flag = true);
            let text = svg(&draw(&fit, coordinates, names).unwrap());
            assert!(text.contains(expected) && text.contains(">Weights<"), "{names:?}");
            assert!(!text.contains("'NaN") && !text.contains("NaN,"), "{names:?}");
            assert!(text.len() < 4_000_000, "{names:?}: {} bytes", text.len());
        }
    }
}

#[test]
fn coordinates_of_another_fit_are_refused() {
    let [x, y] = spread(50);
    let error = draw(&fitted(&[&x], &[&y]), &[&x[1..]], &["x", "y"]).err().unwrap();
    assert!(error.to_string().contains("do not match"));
}

#[test]
fn a_log_chart_leaves_out_what_it_cannot_place() {
    let points = [[1.0, 1e-9], [2.0, 0.0], [3.0, f64::NAN], [4.0, 1.0]];
    let chart = Chart::new("", "x", "y").log_y().scatter("", points);
    let text = svg(&plot::charts("", "", &[chart, Chart::new("empty", "x", "y").log_x()]));
    assert_eq!(text.matches("<circle").count(), 2);
    assert!(text.contains(">10⁻⁸<"));
}

#[test]
fn a_curve_is_broken_where_it_bridges_a_gap() {
    let lines = |gap: std::ops::Range<u32>| {
        let x: Vec<f64> = (0..200).filter(|k| !gap.contains(k)).map(f64::from).collect();
        let figure = draw(&fitted(&[&x], &[&x]), &[&x], &["x", "y"]).unwrap();
        svg(&figure).matches("<polyline").count()
    };
    assert_eq!(lines(80..82), lines(0..0));
    assert!(lines(80..120) > lines(0..0) + 40);
}
