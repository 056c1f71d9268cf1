//! The signals of one file, or of a batch with one series in each file.

use std::path::PathBuf;

use crate::job::input::{About, Input, Observations, Reading};
use crate::job::{Audience, Failure, Parts, Result, Split};
use crate::table::{ReadOptions, Request, Table, Values};

/// Each part has one value, and the name of its sample where the files have one.
pub fn choose(
    paths: &[PathBuf],
    request: Request,
    split: &Split,
    reading: &Reading,
    audience: &dyn Audience,
) -> Result<(Observations, Parts)> {
    let request = Request { prefers_curve: true, ..request };
    let (input, mut parts) = match paths {
        [only] => {
            let input = reading.open(only, audience)?;
            let is_open =
                request.coordinates.is_empty() && request.values.is_empty() && split.by.is_none();
            let has_rows = |table: &Table| {
                table.matrix(reading.is_matrix).is_none() && table.series_in_rows().is_some()
            };
            let by_rows =
                is_open && !split.each && matches!(&input, Input::Table(table) if has_rows(table));
            if by_rows {
                audience.note("the columns are numbered, so each row is taken for a series; or else name --coords and --values");
            }
            Split { each: split.each || by_rows, ..split.clone() }
                .choose(input, request, reading, audience)?
        }
        _ if split.by.is_some() => {
            return Err(Failure::usage("--by: each of several files is one sample; leave it out"));
        }
        _ => {
            let table = Input::Table(stacked(paths, request, reading, audience)?);
            let [coordinates, values] = [["2".into()], ["3".into()]];
            let request =
                Request { coordinates: &coordinates, values: &values, ..Request::default() };
            Split { by: Some("1".into()), each: false }.choose(
                table,
                request,
                &Reading::default(),
                audience,
            )?
        }
    };
    if parts.axes.len() > 1 && matches!(input, Observations::Points(_)) {
        return Err(Failure::usage(
            "a baseline needs a series or a grid; name one column with --coords, or for scattered points use \
             mewls fit --side above or mewls ground",
        ));
    }
    parts.split_values(&input.names().values);
    if let Observations::Grid(grid) = &input
        && let Some(names) = grid
            .table
            .as_ref()
            .and_then(|own| own.0.row_names())
            .filter(|all| all.len() == parts.list.len())
    {
        for (part, name) in parts.list.iter_mut().zip(names) {
            part.title.clone_from(&name);
            part.sample = name;
        }
    }
    Ok((input, parts))
}

/// A table of each file's name, coordinate and value.
fn stacked(
    paths: &[PathBuf],
    request: Request,
    reading: &Reading,
    audience: &dyn Audience,
) -> Result<Table> {
    let stems = Vec::from_iter(paths.iter().map(|path| path.file_stem()));
    let mut names = None;
    let mut samples = Vec::new();
    let mut columns = [Vec::new(), Vec::new()];
    for (path, stem) in paths.iter().zip(&stems) {
        let about = &About(path, audience);
        let input = reading.open(path, about)?.choose(&request, reading, about)?;
        let Some(values) = input.heights().filter(|_| input.names().coordinates.len() == 1) else {
            let reason = "each of several files must be one series; name its columns with --coords and --values";
            return Err(Failure::usage(format!("{}: {reason}", path.display())));
        };
        let is_unique = stems.iter().filter(|other| *other == stem).count() == 1;
        let sample = stem.filter(|_| is_unique).unwrap_or(path.as_os_str()).to_string_lossy();
        samples.resize(samples.len() + values.len(), sample.into_owned());
        columns[0].extend(input.places().columns()[0]);
        columns[1].extend(values);
        names.get_or_insert_with(|| input.names().clone());
    }
    let names = names.expect("there are several files");
    let axis = &names.coordinates[0];
    let [x, y] = columns.map(Into::into);
    let x = if axis.date { Values::Dates(x, axis.offset) } else { Values::Numbers(x) };
    let columns = vec![
        ("sample".into(), Values::Texts(samples)),
        (axis.name.clone(), x),
        (names.values[0].clone(), Values::Numbers(y)),
    ];
    Ok(Table::of_columns(&paths[0], columns, &ReadOptions::default())?)
}
