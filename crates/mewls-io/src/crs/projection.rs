//! A projection by its method and its parameters, which GeoTIFF, the CF conventions and EPSG each name in their
//! own way, and its well-known text in the first version.

use super::{FOOT, SURVEY_FOOT};

/// What a parameter gives. Angles are in degrees, and lengths in the unit of x and y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Latitude,
    Longitude,
    Parallel,
    SecondParallel,
    Scale,
    Easting,
    Northing,
    Azimuth,
    Skew,
}

/// Its name in well-known text, its GeoTIFF code, and its names in the CF conventions and in the EPSG dataset.
type Method = (&'static str, u16, &'static str, &'static str);

#[rustfmt::skip]
const METHODS: [Method; 25] = [
    ("Transverse_Mercator", 1, "transverse_mercator", "Transverse Mercator"),
    ("Hotine_Oblique_Mercator", 3, "", "Hotine Oblique Mercator (variant A)"),
    ("Hotine_Oblique_Mercator_Azimuth_Center", 9815, "oblique_mercator", "Hotine Oblique Mercator (variant B)"),
    ("Mercator_1SP", 7, "mercator", "Mercator (variant A)"),
    ("Mercator_2SP", 0, "", "Mercator (variant B)"),
    ("Lambert_Conformal_Conic_2SP", 8, "lambert_conformal_conic", "Lambert Conic Conformal (2SP)"),
    ("Lambert_Conformal_Conic_1SP", 9, "", "Lambert Conic Conformal (1SP)"),
    ("Lambert_Azimuthal_Equal_Area", 10, "lambert_azimuthal_equal_area", "Lambert Azimuthal Equal Area"),
    ("Albers_Conic_Equal_Area", 11, "albers_conical_equal_area", "Albers Equal Area"),
    ("Azimuthal_Equidistant", 12, "azimuthal_equidistant", "Azimuthal Equidistant"),
    ("Equidistant_Conic", 13, "", "Equidistant Conic"),
    ("Stereographic", 14, "stereographic", "Stereographic"),
    ("Polar_Stereographic", 15, "polar_stereographic", "Polar Stereographic (variant A)"),
    ("Polar_Stereographic", 15, "", "Polar Stereographic (variant B)"),
    ("Oblique_Stereographic", 16, "", "Oblique Stereographic"),
    ("Equirectangular", 17, "", "Equidistant Cylindrical"),
    ("Cassini_Soldner", 18, "", "Cassini-Soldner"),
    ("Gnomonic", 19, "", "Gnomonic"),
    ("Miller_Cylindrical", 20, "", "Miller Cylindrical"),
    ("Orthographic", 21, "orthographic", "Orthographic"),
    ("Polyconic", 22, "", "American Polyconic"),
    ("Robinson", 23, "", "Robinson"),
    ("Sinusoidal", 24, "sinusoidal", "Sinusoidal"),
    ("Transverse_Mercator_South_Orientated", 27, "", "Transverse Mercator (South Orientated)"),
    ("Cylindrical_Equal_Area", 28, "lambert_cylindrical_equal_area", "Lambert Cylindrical Equal Area"),
];
/// The methods whose names start so call their origin a centre.
const CENTRED: [&str; 8] = [
    "Hotine",
    "Lambert_Az",
    "Albers",
    "Azimuthal",
    "Equidistant",
    "Miller",
    "Robinson",
    "Sinusoidal",
];

pub(crate) struct Projection {
    method: &'static str,
    parameters: Vec<(Role, f64)>,
}

/// A datum that has no code.
pub(crate) struct Earth {
    pub(crate) datum: String,
    /// At the equator, in metres.
    pub(crate) radius: f64,
    /// 0 for a sphere.
    pub(crate) inverse_flattening: f64,
    /// The prime meridian, in degrees east of Greenwich.
    pub(crate) meridian: f64,
    /// To WGS 84, by three numbers or seven, if any.
    pub(crate) shift: Vec<f64>,
}

impl Earth {
    /// From the radii at the equator and at the poles.
    pub(crate) fn inverse_flattening(radius: f64, polar: f64) -> f64 {
        if polar < radius { radius / (radius - polar) } else { 0.0 }
    }

    pub(crate) fn text(&self) -> String {
        let Self { radius, inverse_flattening, meridian, .. } = self;
        let datum = self.datum.replace(['"', '[', ']'], " ");
        let shift = (0..7).map(|k| self.shift.get(k).unwrap_or(&0.0).to_string());
        let shift = format!(",TOWGS84[{}]", Vec::from_iter(shift).join(","));
        let shift = if self.shift.is_empty() { "" } else { &shift };
        let origin = if *meridian == 0.0 { "Greenwich" } else { "unknown" };
        format!(
            r#"GEOGCS["unknown",DATUM["{datum}",SPHEROID["unknown",{radius},{inverse_flattening}]{shift}],PRIMEM["{origin}",{meridian}],UNIT["degree",0.0174532925199433]]"#
        )
    }
}

impl Projection {
    pub(super) fn of_geotiff(code: u16, parameters: Vec<(Role, f64)>) -> Option<Self> {
        Self::of(|method| method.1 == code, parameters)
    }

    pub(crate) fn of_cf(name: &str, parameters: Vec<(Role, f64)>) -> Option<Self> {
        Self::of(|method| method.2 == name && !name.is_empty(), parameters)
    }

    pub(super) fn of_epsg(name: &str, parameters: Vec<(Role, f64)>) -> Option<Self> {
        let name = name.trim_end_matches(" (Spherical)").trim_start_matches("Modified ");
        Self::of(|method| method.3.eq_ignore_ascii_case(name), parameters)
    }

    /// With the parameters that the text of its method has.
    fn of(is_it: impl Fn(&Method) -> bool, parameters: Vec<(Role, f64)>) -> Option<Self> {
        let mut own = Self { method: METHODS.into_iter().find(is_it)?.0, parameters };
        match (own.method, own.get(Role::Parallel)) {
            ("Mercator_1SP", Some(_)) => own.method = "Mercator_2SP",
            ("Polar_Stereographic", Some(parallel)) => {
                own.parameters.retain(|(role, _)| !matches!(role, Role::Latitude | Role::Parallel));
                own.parameters.push((Role::Latitude, parallel));
            }
            ("Lambert_Conformal_Conic_2SP" | "Albers_Conic_Equal_Area", Some(parallel)) => {
                own.parameters.push((Role::SecondParallel, parallel));
            }
            _ => own.parameters.extend(own.get(Role::Azimuth).map(|azimuth| (Role::Skew, azimuth))),
        }
        Some(own)
    }

    /// The first that has this `role`.
    fn get(&self, role: Role) -> Option<f64> {
        self.parameters.iter().find(|own| own.0 == role).map(|own| own.1)
    }

    /// On this `earth`, with x and y in a unit of so many `metres`.
    pub(crate) fn text(&self, earth: &str, metres: f64) -> Option<String> {
        let is_centred = CENTRED.iter().any(|start| self.method.starts_with(start));
        let names = [
            (Role::Latitude, if is_centred { "latitude_of_center" } else { "latitude_of_origin" }),
            (Role::Longitude, if is_centred { "longitude_of_center" } else { "central_meridian" }),
            (Role::Parallel, "standard_parallel_1"),
            (Role::SecondParallel, "standard_parallel_2"),
            (Role::Azimuth, "azimuth"),
            (Role::Skew, "rectified_grid_angle"),
            (Role::Scale, "scale_factor"),
            (Role::Easting, "false_easting"),
            (Role::Northing, "false_northing"),
        ];
        let parameter = |(role, name)| Some(format!(r#"PARAMETER["{name}",{}],"#, self.get(role)?));
        let parameters: String = names.into_iter().filter_map(parameter).collect();
        let (method, unit) = (self.method, unit_text(metres));
        let text =
            format!(r#"PROJCS["unknown",{earth},PROJECTION["{method}"],{parameters}{unit}]"#);
        self.parameters.iter().all(|own| own.1.is_finite()).then_some(text)
    }
}

/// Each unit of length by its EPSG code, its metres, and its names in well-known text and in NetCDF.
pub(crate) const LENGTHS: [(u16, f64, &str, &str); 7] = [
    (9001, 1.0, "metre", "m"),
    (9002, FOOT, "foot", "ft"),
    (9003, SURVEY_FOOT, "US survey foot", "US_survey_foot"),
    (9036, 1000.0, "kilometre", "km"),
    (9030, 1852.0, "nautical mile", "nautical_mile"),
    (9093, 1609.344, "Statute mile", "mile"),
    (9096, 0.9144, "yard", "yard"),
];

/// Whether two sizes are those of one unit. The two feet differ by 2e-6.
pub(crate) fn is_same_unit(metres: f64, other: f64) -> bool {
    (metres / other - 1.0).abs() < 1e-7
}

pub(super) fn unit_text(metres: f64) -> String {
    match LENGTHS.iter().find(|own| is_same_unit(own.1, metres)) {
        Some((code, size, name, _)) => {
            format!(r#"UNIT["{name}",{size},AUTHORITY["EPSG","{code}"]]"#)
        }
        None => format!(r#"UNIT["unknown",{metres}]"#),
    }
}
