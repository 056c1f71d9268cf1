//! Observations from the rows of a table.

use std::io::{self, IsTerminal};
use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mewls::{Data, Fit};
use mewls_io::model::Coordinate;
use mewls_io::output::{Outputs, is_standard_stream};
use mewls_io::plot::Places;
use mewls_io::table::{Decimal, Format, Numbers, ReadOptions, Request, Row, Table};

use super::{Names, Observations};
use crate::{Result, terminal};

// The flags of any command that reads a table.
#[derive(Debug, clap::Args)]
pub(crate) struct TableArgs {
    /// The table's decimal mark, where numbers such as 1,234 leave it open
    #[arg(long, value_name = "MARK", help_heading = "Input")]
    #[arg(value_parser = PossibleValuesParser::new(["point", "comma"])
        .map(|mark| if mark == "comma" { Decimal::Comma } else { Decimal::Point }))]
    decimal: Option<Decimal>,

    /// The worksheet of an xlsx file [default: the first with numbers]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sheet: Option<String>,
}

impl TableArgs {
    pub(crate) fn open(&self, path: &Path) -> Result<Table> {
        if is_standard_stream(path) && io::stdin().is_terminal() {
            terminal::say("note", "reading the table from the keyboard; end it with Ctrl-D");
        }
        let options = ReadOptions { decimal: self.decimal, sheet: self.sheet.clone() };
        let table = Table::read(path, &options)?;
        terminal::notes(table.notes());
        Ok(table)
    }
}

pub(super) struct Rows {
    table: Table,
    /// The coordinates, then the values, then the weights.
    numbers: Numbers,
    names: Names,
}

impl Rows {
    pub(super) fn read(path: &Path, args: &TableArgs, request: &Request) -> Result<Self> {
        let table = args.open(path)?;
        let choice = table.choose(request)?;
        let numbers = table.numbers(&choice.all())?;
        terminal::notes(&numbers.notes);
        let coordinate = |&column| Coordinate::new(table.name(column), table.is_date(column));
        let names = Names {
            coordinates: choice.coordinates.iter().map(coordinate).collect(),
            values: choice.values.iter().map(|&column| table.name(column)).collect(),
            weights: choice.weights.map(|column| table.name(column)),
        };
        Ok(Self { table, numbers, names })
    }

    fn coordinates(&self) -> &[Vec<f64>] {
        &self.numbers.columns[..self.names.coordinates.len()]
    }

    fn values(&self) -> &[Vec<f64>] {
        &self.numbers.columns[self.names.coordinates.len()..][..self.names.values.len()]
    }

    fn priors(&self) -> Option<&Vec<f64>> {
        self.names.weights.as_ref().and(self.numbers.columns.last())
    }

    fn added_columns(&self) -> Vec<String> {
        let names = &self.names.values;
        let each = |prefix: &str| match names.len() {
            1 => vec![prefix.to_owned()],
            _ => names.iter().map(|name| format!("{prefix}_{name}")).collect(),
        };
        [each("fitted"), each("residual"), vec!["weight".into(), "outlier".into()]].concat()
    }

    fn add_results(&self, fit: &Fit, index: usize, row: &mut Row) {
        let width = self.names.values.len();
        let [fitted, residuals] =
            [&fit.fitted, &fit.residuals].map(|all| &all[index * width..][..width]);
        let has_prior =
            self.priors().is_none_or(|priors| priors[index] > 0.0 && priors[index].is_finite());
        let took_part = has_prior && residuals.iter().all(|residual| residual.is_finite());
        let flag = f64::from(u8::from(fit.outliers[index]));
        for &number in fitted.iter().chain(residuals).chain(&[fit.weights[index], flag]) {
            if took_part { row.number(number) } else { row.empty() }
        }
    }
}

impl Observations for Rows {
    fn names(&self) -> &Names {
        &self.names
    }

    fn data(&self) -> Result<Data<'_>> {
        let data = Data::scattered(self.coordinates(), self.values())?;
        Ok(match self.priors() {
            Some(priors) => data.with_weights(priors)?,
            None => data,
        })
    }

    fn stage_points(&self, fit: &Fit, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let (format, added) = (Format::of("--points", path)?, self.added_columns());
        let fill = |index, row: &mut Row| self.add_results(fit, index, row);
        Ok(outputs.stage(path, |out| {
            self.table.write_extended(out, format, &self.numbers, &added, fill)
        })?)
    }

    fn places(&self) -> Places<'_> {
        Places::Scattered(self.coordinates())
    }
}
