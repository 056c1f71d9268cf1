//! What the names of columns commonly mean.

/// The names of first and second coordinates that go together.
pub(super) const PAIRS: [(&[&str], &[&str]); 3] = [
    (&["x", "xcoord", "pointx", "xcoordinate"], &["y", "ycoord", "pointy", "ycoordinate"]),
    (
        &[
            "easting",
            "east",
            "e",
            "eastings",
            "utme",
            "rechtswert",
            "ostwert",
            "ost",
            "rw",
            "este",
            "est",
            "oost",
        ],
        &[
            "northing",
            "north",
            "n",
            "northings",
            "utmn",
            "hochwert",
            "nordwert",
            "nord",
            "hw",
            "norte",
            "noord",
        ],
    ),
    (
        &["lon", "long", "lng", "longitude", "longitud", "longitudine", "längengrad"],
        &["lat", "latitude", "latitud", "latitudine", "breitengrad"],
    ),
];

/// The names of a surface's value, best first.
pub(super) const HEIGHTS: &[&str] = &[
    "z",
    "zcoord",
    "pointz",
    "elevation",
    "elev",
    "height",
    "depth",
    "altitude",
    "alt",
    "value",
    "zcoordinate",
    "orthoheight",
    "rl",
    "reducedlevel",
    "höhe",
    "hoehe",
    "tiefe",
    "hauteur",
    "profondeur",
    "cota",
    "altitud",
    "altura",
    "elevación",
    "profundidad",
    "quota",
    "hoogte",
    "diepte",
];

/// The names of a curve's coordinate.
pub(super) const ABSCISSAE: &[&str] = &[
    "x",
    "t",
    "time",
    "times",
    "date",
    "datetime",
    "timestamp",
    "year",
    "month",
    "week",
    "day",
    "hour",
    "yy",
    "yyyy",
    "dd",
    "hh",
    "seconds",
    "frame",
    "wavelength",
    "wavenumber",
    "frequency",
    "datum",
    "zeit",
    "jahr",
    "temps",
    "année",
    "fecha",
    "tiempo",
    "año",
];

/// The names of the year, the month, the day, the hour, the minute and the second.
pub(super) const DATE_PARTS: [&[&str]; 6] = [
    &["year", "yr", "yy", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "jaar"],
    &["month", "mo", "mon", "mm", "monat", "mois", "mes", "mese", "maand"],
    &["day", "dy", "dd", "tag", "jour", "día", "dia", "giorno", "dag"],
    &["hour", "hr", "hh", "stunde", "heure", "hora", "ora", "uur"],
    &["minute", "mn", "mm", "minuto", "minuut"],
    &["second", "ss", "sekunde", "seconde", "segundo"],
];

/// The brightness in a light curve or a spectrum. The first has the instrument's trends taken out.
pub(super) const FLUXES: &[&str] = &["pdcsapflux", "flux", "sapflux"];

/// The names of error bars, which are no coordinate and no value.
pub(super) const ERRORS: &[&str] =
    &["sigma", "sd", "std", "stddev", "err", "error", "yerr", "zerr", "dy", "uncertainty"];

/// The names of columns that only number the rows.
pub(super) const ROW_NUMBERS: &[&str] = &[
    "",
    "rownames",
    "rowname",
    "row",
    "rowid",
    "rownumber",
    "index",
    "idx",
    "id",
    "no",
    "nr",
    "unnamed0",
    "fid",
    "objectid",
    "point",
    "pointid",
    "pt",
    "obs",
    "record",
    "pointnumber",
    "pointno",
    "ptno",
    "ptid",
    "pointname",
    "punkt",
    "punktnummer",
    "punktnr",
    "pktnr",
    "nummer",
    "numéro",
    "numero",
    "número",
    "punto",
];

const UNITS: &[&str] = &[
    "m", "mm", "cm", "km", "ft", "s", "ms", "sec", "min", "deg", "degrees", "metres", "meters",
    "kg", "g", "unit", "units",
];

/// A name in lower case, without punctuation or a bracketed unit: `Easting (m)` is `easting`.
pub(super) fn key(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    let name =
        ["_m", "_ft", "_deg"].iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(name);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether `name` is a usual name of a coordinate or a value.
pub(super) fn is_known(name: &str) -> bool {
    let lists = PAIRS.iter().flat_map(|&(first, second)| [first, second]);
    let key = key(name);
    lists.chain([HEIGHTS, ABSCISSAE]).any(|list| list.contains(&key.as_str()))
}

/// Whether a cell above the data gives a unit, or nothing, where a name could be.
pub(super) fn is_unit(cell: &str) -> bool {
    let key = key(cell);
    key.is_empty() || UNITS.contains(&key.as_str())
}

/// Whether these are usual names of the two, in some language.
pub(crate) fn is_longitude_and_latitude(first: &str, second: &str) -> bool {
    let is_pair = |(east, north): &(&[&str], &[&str])| {
        east.contains(&"lon")
            && east.contains(&key(first).as_str())
            && north.contains(&key(second).as_str())
    };
    PAIRS.iter().any(is_pair)
}
