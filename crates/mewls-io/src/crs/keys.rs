//! The well-known text of a system that came as GeoTIFF keys, by the numbers of OGC GeoTIFF 1.1.

use super::projection::{Earth, Projection, Role, is_same_unit, unit_text};
use super::{
    Crs, GEOGRAPHIC, IN_DOUBLES, MODEL_TYPE, QUOTED, USER_DEFINED, VERTICAL, vertical_unit, wkt,
};

const DATUM: u16 = 2050;
const ANGULAR_UNIT: u16 = 2054;
const DEGREES: [u16; 2] = [9102, 9122];
const ELLIPSOID: u16 = 2056;
const RADIUS: u16 = 2057;
const POLAR_RADIUS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const MERIDIAN: u16 = 2061;
const SHIFT: u16 = 2062;
const CONVERSION: u16 = 3074;
const METHOD: u16 = 3075;
/// A natural origin, a false origin and a centre have keys of their own.
const PARAMETERS: [(Role, &[u16]); 9] = [
    (Role::Latitude, &[3081, 3085, 3089]),
    (Role::Longitude, &[3080, 3084, 3088, 3095]),
    (Role::Parallel, &[3078]),
    (Role::SecondParallel, &[3079]),
    (Role::Scale, &[3092, 3093]),
    (Role::Easting, &[3082, 3086, 3090]),
    (Role::Northing, &[3083, 3087, 3091]),
    (Role::Azimuth, &[3094]),
    (Role::Skew, &[3096]),
];
/// The code, the radius and the inverse flattening of those that writers name without their size.
const ELLIPSOIDS: [(u16, f64, f64); 5] = [
    (7004, 6_377_397.155, 299.152_812_8),
    (7008, 6_378_206.4, 294.978_698_213_898),
    (7019, 6_378_137.0, 298.257_222_101),
    (7022, 6_378_388.0, 297.0),
    (7030, 6_378_137.0, 298.257_223_563),
];

impl Crs {
    fn numbers(&self, id: u16) -> Option<&[f64]> {
        let key = self.keys.iter().find(|key| key[..2] == [id, IN_DOUBLES])?;
        self.doubles.get(usize::from(key[3])..)?.get(..usize::from(key[2]))
    }

    pub(super) fn number(&self, id: u16) -> Option<f64> {
        self.numbers(id)?.first().copied()
    }

    /// The text that ESRI's programs and GDAL put among the keys where those cannot say all.
    pub(super) fn quoted(&self) -> Option<&str> {
        self.ascii.split_once(QUOTED)?.1.split('|').next()
    }

    /// With its vertical system, if the keys say enough.
    pub(super) fn text_of_keys(&self) -> Option<String> {
        let horizontal = self.horizontal_text()?;
        let Some((code, metres)) = self.key(VERTICAL).zip(self.units().vertical) else {
            return Some(horizontal);
        };
        let is_registered = vertical_unit(code).is_some_and(|own| is_same_unit(own, metres));
        let authority =
            if is_registered { format!(r#",AUTHORITY["EPSG","{code}"]"#) } else { String::new() };
        let name = if code == USER_DEFINED { "unknown".into() } else { format!("EPSG:{code}") };
        let unit = unit_text(metres);
        let vertical = format!(
            r#"VERT_CS["{name}",VERT_DATUM["{name}",2005],{unit},AXIS["Up",UP]{authority}]"#
        );
        Some(format!(r#"COMPD_CS["unknown",{horizontal},{vertical}]"#))
    }

    fn horizontal_text(&self) -> Option<String> {
        let metres = self.units().horizontal;
        if let Some(text) = self.code().and_then(wkt::registered) {
            return Some(text.into());
        } else if let Some(text) = self.named_code().and_then(wkt::registered) {
            return wkt::in_unit(text, metres?);
        }
        let earth = self.earth();
        if self.key(MODEL_TYPE) == Some(2) {
            return earth;
        }
        let metres = metres.unwrap_or(1.0);
        self.projection(metres)?.text(&earth?, metres)
    }

    fn earth(&self) -> Option<String> {
        // A datum's code is that of its geographic system plus 2000.
        let of_datum =
            self.key(DATUM).filter(|code| (6000..7000).contains(code)).map(|code| code - 2000);
        let meridian = self.number(MERIDIAN).unwrap_or(0.0);
        let mut codes =
            self.key(GEOGRAPHIC).into_iter().chain(of_datum.filter(|_| meridian == 0.0));
        let known = codes.find_map(wkt::registered).filter(|text| text.starts_with("GEOGCS"));
        if self.key(ANGULAR_UNIT).is_some_and(|unit| !DEGREES.contains(&unit)) {
            return known.filter(|_| self.key(MODEL_TYPE) == Some(2)).map(str::to_owned);
        } else if let Some(text) = known {
            return Some(text.into());
        }
        let named = ELLIPSOIDS.into_iter().find(|own| Some(own.0) == self.key(ELLIPSOID));
        let radius = self.number(RADIUS).or(named.map(|own| own.1))?;
        let of_radii =
            self.number(POLAR_RADIUS).map(|polar| Earth::inverse_flattening(radius, polar));
        let inverse_flattening =
            self.number(INVERSE_FLATTENING).or(of_radii).or(named.map(|own| own.2))?;
        let shift = self.numbers(SHIFT).unwrap_or_default().to_vec();
        Some(Earth { datum: "unknown".into(), radius, inverse_flattening, meridian, shift }.text())
    }

    fn projection(&self, metres: f64) -> Option<Projection> {
        if let Some(method) = self.key(METHOD) {
            let found = |(role, ids): (Role, &[u16])| {
                Some((role, ids.iter().find_map(|&id| self.number(id))?))
            };
            return Projection::of_geotiff(
                method,
                PARAMETERS.into_iter().filter_map(found).collect(),
            );
        }
        // The zones of UTM, in the north and in the south.
        let code = self
            .key(CONVERSION)
            .filter(|code| matches!(code, 16_001..=16_060 | 16_101..=16_160))?;
        let parameters = vec![
            (Role::Latitude, 0.0),
            (Role::Longitude, 6.0 * f64::from(code % 100) - 183.0),
            (Role::Scale, 0.9996),
            (Role::Easting, 5e5 / metres),
            (Role::Northing, if code > 16_100 { 1e7 / metres } else { 0.0 }),
        ];
        Projection::of_geotiff(1, parameters)
    }
}
