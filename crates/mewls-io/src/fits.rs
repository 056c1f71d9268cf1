//! The headers and data units of a FITS file (standard 4.0), for the readers of images and of tables.

use crate::error::damaged;
use crate::number_type::NumberType;
use crate::{Error, Result};

/// Headers and data are padded to a multiple of this many bytes.
pub(crate) const BLOCK: usize = 2880;

/// The keywords, without their numbers, that describe how one unit's values are stored.
const STORAGE: [&str; 17] = [
    "SIMPLE", "XTENSION", "BITPIX", "NAXIS", "PCOUNT", "GCOUNT", "EXTEND", "NEXTEND", "INHERIT",
    "BSCALE", "BZERO", "BLANK", "CHECKSUM", "DATASUM", "GROUPS", "DATAMIN", "DATAMAX",
];
/// Those that place its pixels, and those that say in which frame.
const PLACING: [&str; 18] = [
    "WCSAXES", "CTYPE", "CUNIT", "CRVAL", "CRPIX", "CDELT", "CROTA", "CD", "PC", "PV", "A", "B",
    "AP", "BP", "A_ORDER", "B_ORDER", "AP_ORDER", "BP_ORDER",
];
const FRAME: [&str; 7] =
    ["RADESYS", "RADECSYS", "EQUINOX", "LONPOLE", "LATPOLE", "DATE-OBS", "MJD-OBS"];

/// One line of a header.
pub(crate) type Card = [u8; 80];

/// The lines of a header, as they were written.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Header {
    pub(crate) cards: Vec<Card>,
}

/// A header and its data.
pub(crate) struct Unit<'a> {
    pub(crate) header: Header,
    /// The fastest first.
    pub(crate) axes: Vec<usize>,
    pub(crate) number_type: NumberType,
    pub(crate) data: &'a [u8],
}

pub(crate) fn is_fits(bytes: &[u8]) -> bool {
    bytes.starts_with(b"SIMPLE  =")
}

/// Whether that `page` of a FITS file is a table or a spectrum, and so no image.
pub fn is_table(bytes: &[u8], page: Option<usize>) -> bool {
    is_fits(bytes) && Unit::chosen(bytes, page, &mut Vec::new()).is_ok_and(|unit| unit.is_table())
}

pub(crate) fn keyword(card: &Card) -> &str {
    str::from_utf8(&card[..8]).unwrap_or_default().trim_end()
}

/// A keyword without its numbers, as `CD` is of `CD1_2`.
pub(crate) fn stem(card: &Card) -> &str {
    keyword(card).trim_end_matches(|c: char| c.is_ascii_digit() || c == '_')
}

pub(crate) fn is_storage(card: &Card) -> bool {
    STORAGE.contains(&stem(card))
}

impl Header {
    /// The lines of its world coordinates, if it has any.
    pub(crate) fn sky(&self) -> Vec<String> {
        let is_sky = |card: &&Card| PLACING.contains(&stem(card)) || FRAME.contains(&stem(card));
        let lines = self.cards.iter().filter(is_sky).filter(|_| self.text("CRVAL1").is_some());
        lines.map(|card| String::from_utf8_lossy(card).trim_end().to_owned()).collect()
    }

    /// A value without its quotes and its comment.
    pub(crate) fn text(&self, key: &str) -> Option<String> {
        let card = self.cards.iter().find(|card| keyword(card) == key && card[8] == b'=')?;
        let value = String::from_utf8_lossy(card[9..].trim_ascii_start()).replace("''", "\0");
        let text = match value.strip_prefix('\'') {
            Some(quoted) => quoted.split('\'').next()?,
            None => value.split('/').next()?,
        };
        Some(text.trim().replace('\0', "'"))
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.text(key)?.replace(['D', 'd'], "E").parse().ok()
    }

    pub(crate) fn count(&self, key: &str) -> Option<usize> {
        self.text(key)?.parse().ok()
    }

    /// From stored numbers to values, by the keywords of the scale, the zero and the missing number.
    pub(crate) fn scaling(
        &self,
        keys: [&str; 3],
        kind: NumberType,
    ) -> impl Fn(&[u8]) -> f64 + use<> {
        let scale = self.number(keys[0]).unwrap_or(1.0);
        let zero = self.number(keys[1]).unwrap_or(0.0);
        let blank = self.number(keys[2]).filter(|_| !matches!(kind, NumberType::Float(_)));
        move |bytes| match kind.read(bytes, true) {
            stored if Some(stored) == blank => f64::NAN,
            stored => zero + scale * stored,
        }
    }
}

impl<'a> Unit<'a> {
    /// Pages are the units that have data. Its header gains what only the file's first one says.
    pub(crate) fn chosen(
        bytes: &'a [u8],
        page: Option<usize>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut rest = bytes;
        let mut units = vec![Self::read(&mut rest)?];
        while rest.starts_with(b"XTENSION=") {
            units.push(Self::read(&mut rest)?);
        }
        let first =
            if units[0].data.is_empty() { units[0].header.clone() } else { Header::default() };
        units.retain(|unit| !unit.data.is_empty());
        if units.is_empty() {
            return Err(Error::Invalid("this FITS file has headers, but no image or table".into()));
        }
        let (index, note) = crate::error::chosen_page(page, units.len(), "images or tables")?;
        notes.extend(note);
        let mut unit = units.swap_remove(index);
        let own = unit.header.clone();
        let is_inherited = own.text("INHERIT").is_some_and(|flag| flag == "T");
        let is_new = |card: &Card| {
            let is_own = is_storage(card) || PLACING.contains(&stem(card)) && !is_inherited;
            card[8] != b'=' || own.text(keyword(card)).is_none() && !is_own
        };
        unit.header.cards.extend(first.cards.into_iter().filter(is_new));
        unit.check_kind()?;
        Ok(unit)
    }

    fn read(rest: &mut &'a [u8]) -> Result<Self> {
        let broken = |cause: &str| damaged("FITS", cause);
        let cards = rest.as_chunks().0;
        let end = cards.iter().position(|card| keyword(card) == "END");
        let end = end.ok_or_else(|| broken("a header has no end"))?;
        let header = Header { cards: cards[..end].to_vec() };
        let number_type = match header.number("BITPIX") {
            Some(8.0) => NumberType::Unsigned(8),
            Some(bits @ (16.0 | 32.0 | 64.0)) => NumberType::Signed(bits as usize),
            Some(bits @ (-32.0 | -64.0)) => NumberType::Float(-bits as usize),
            _ => return Err(broken("BITPIX is not valid")),
        };
        let lengths = |count| (1..=count).map(|k| header.count(&format!("NAXIS{k}"))).collect();
        let axes: Option<Vec<usize>> = header.count("NAXIS").and_then(lengths);
        let axes = axes.ok_or_else(|| broken("the length of an axis is missing"))?;
        let numbers = axes.iter().copied().reduce(usize::saturating_mul).unwrap_or(0);
        let heap = header.count("PCOUNT").unwrap_or(0);
        let length = numbers.saturating_add(heap).saturating_mul(number_type.bytes());
        let body =
            rest.get(((end + 1) * size_of::<Card>()).next_multiple_of(BLOCK)..).unwrap_or_default();
        let data = body.get(..length).ok_or_else(|| broken("numbers are missing"))?;
        *rest = body.get(length.next_multiple_of(BLOCK)..).unwrap_or_default();
        Ok(Self { header, axes, number_type, data })
    }

    fn check_kind(&self) -> Result<()> {
        let is_set = |key| self.header.text(key).is_some_and(|flag| flag == "T");
        let reason = match self.header.text("XTENSION").as_deref() {
            _ if is_set("ZIMAGE") || is_set("ZTABLE") => {
                "is tile-compressed; unpack it with funpack"
            }
            _ if is_set("GROUPS") => {
                "holds an interferometer's visibilities; make an image of them"
            }
            None | Some("IMAGE" | "BINTABLE") => return Ok(()),
            Some(_) => {
                "holds a text table; convert it with astropy.table.Table.read(FILE).write('out.csv')"
            }
        };
        Err(Error::Invalid(format!("this FITS file {reason}")))
    }

    pub(crate) fn is_binary_table(&self) -> bool {
        self.header.text("XTENSION").is_some_and(|kind| kind == "BINTABLE")
    }

    pub(crate) fn is_table(&self) -> bool {
        self.is_binary_table() || self.axes.iter().filter(|&&length| length > 1).count() < 2
    }

    /// Those of an image or a spectrum.
    pub(crate) fn values(&self) -> impl Iterator<Item = f64> {
        let value = self.header.scaling(["BSCALE", "BZERO", "BLANK"], self.number_type);
        self.data.chunks(self.number_type.bytes()).map(value)
    }
}
