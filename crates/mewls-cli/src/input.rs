//! The flags that say how an input is read.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mewls_io::crs::Crs;
use mewls_io::fills::Fills;
use mewls_io::job::Split;
use mewls_io::job::input::Reading;
use mewls_io::table::{Decimal, Order, ReadOptions};

// The flags of any command that reads points.
#[derive(Debug, clap::Args)]
pub(crate) struct InputArgs {
    /// The table's decimal mark, where numbers such as 1,234 leave it open
    #[arg(long, value_name = "MARK", help_heading = "Input")]
    #[arg(value_parser = PossibleValuesParser::new(["point", "comma"])
        .map(|mark| if mark == "comma" { Decimal::Comma } else { Decimal::Point }))]
    decimal: Option<Decimal>,

    /// The worksheet of an xlsx file [default: the first with numbers]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sheet: Option<String>,

    /// The order of day, month and year, where dates such as 01/02/2024 leave it open
    #[arg(long, value_name = "ORDER", help_heading = "Input")]
    #[arg(value_parser = PossibleValuesParser::new(["dmy", "mdy", "ymd"]).map(|order| match &order[..] {
        "dmy" => Order::Dmy,
        "mdy" => Order::Mdy,
        _ => Order::Ymd,
    }))]
    date_order: Option<Order>,

    #[command(flatten)]
    page: PageArgs,
}

// The flag of any command that reads rasters.
#[derive(Debug, clap::Args)]
pub(crate) struct PageArgs {
    /// The page of a TIFF file, the frame of a DICOM file, the part of a FITS file or the grid of a NetCDF file, from 1 [default: the first]
    #[arg(id = "page", long, value_name = "N", help_heading = "Input")]
    pub(crate) number: Option<usize>,
}

// The flag of any command that reads values.
#[derive(Debug, clap::Args)]
pub(crate) struct FillArgs {
    /// The values that stand for missing ones, or none [default: well-known ones, such as -9999]
    #[arg(long, value_name = "VALUE[,...]", help_heading = "Input", allow_hyphen_values = true)]
    #[arg(value_parser = fills, default_value = "auto", hide_default_value = true)]
    pub(crate) nodata: Fills,
}

// The flag of any command whose results lie on a map.
#[derive(Debug, clap::Args)]
pub(crate) struct CrsArgs {
    /// The input's coordinate system, such as EPSG:25832; nothing is reprojected [default: the file's]
    #[arg(id = "crs", long, value_name = "EPSG:CODE", value_parser = crs, help_heading = "Input")]
    pub(crate) given: Option<Crs>,
}

fn crs(text: &str) -> std::result::Result<Crs, &'static str> {
    Crs::parse(text).ok_or("expected a known EPSG code of a map's system, such as EPSG:25832")
}

fn fills(text: &str) -> std::result::Result<Fills, &'static str> {
    let numbers = text.split(',').map(|number| number.trim().parse().ok());
    match text {
        "auto" => Ok(Fills::Auto),
        "none" => Ok(Fills::Given(Vec::new())),
        _ => numbers
            .collect::<Option<_>>()
            .map(Fills::Given)
            .ok_or("give numbers such as -9999, or none"),
    }
}

// The flags of any command that can treat parts of its input alone.
#[derive(Debug, clap::Args)]
#[group(id = "parts", multiple = false)]
pub(crate) struct PartArgs {
    /// Treat the rows with each label of this column alone
    #[arg(long, value_name = "COLUMN", help_heading = "Many at once")]
    by: Option<String>,

    /// Treat each value column alone, or each row of a matrix or a scan
    #[arg(long, help_heading = "Many at once")]
    each: bool,
}

impl InputArgs {
    pub(crate) fn reading(&self) -> Reading {
        let Self { decimal, date_order, .. } = *self;
        let options =
            ReadOptions { decimal, date_order, sheet: self.sheet.clone(), page: self.page.number };
        Reading { options, ..Reading::default() }
    }
}

impl PartArgs {
    pub(crate) fn split(&self) -> Split {
        Split { by: self.by.clone(), each: self.each }
    }
}
