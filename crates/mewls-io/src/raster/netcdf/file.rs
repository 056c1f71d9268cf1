//! The variables of a NetCDF file in all its groups, and their values as the CF conventions unpack them.

use std::io::Read;

use netcdf_reader::masked::MaskParams;
use netcdf_reader::unpack::{SignParams, UnpackParams};
use netcdf_reader::{
    NcAttrValue, NcAttribute, NcFile, NcGroup, NcOpenOptions, NcSliceInfo, NcType, NcVariable,
};

use crate::error::{damaged, is_unsupported};
use crate::raster::claimed;
use crate::{Error, Result};

/// What the library leaves in floating-point cells that were never written.
const UNWRITTEN: f64 = 9.969e36;
/// HDF5's number for that filter.
const ZSTD: u16 = 32_015;
/// HDF5 has no larger chunk.
const LARGEST_CHUNK: u64 = 1 << 32;

pub(super) struct File {
    inner: NcFile,
    pub(super) variables: Vec<Variable>,
    length: usize,
    /// The most samples that one byte may stand for. HDF5 stores nothing of chunks that were never written.
    packing: usize,
}

#[derive(Clone)]
pub(super) struct Variable {
    /// With a slash at its end, unless it is the root.
    group: String,
    pub(super) own: NcVariable,
}

fn broken(cause: impl std::fmt::Display) -> Error {
    if !is_unsupported(&cause.to_string()) {
        return damaged("NetCDF", cause);
    }
    let filters =
        [("filter id 307", "bzip2"), ("filter id 32001", "Blosc"), ("filter id 32004", "LZ4")];
    let cause = cause.to_string();
    let what = filters.iter().find(|own| cause.ends_with(own.0)).map_or(&cause[..], |own| own.1);
    Error::Invalid(format!(
        "this NetCDF file has a feature that is not read ({what}); copy it with \
         xarray.open_dataset(FILE).drop_encoding().to_netcdf('plain.nc')"
    ))
}

fn collect(group: &NcGroup, path: &str, all: &mut Vec<Variable>) {
    all.extend(group.variables.iter().map(|own| Variable { group: path.into(), own: own.clone() }));
    for inner in &group.groups {
        collect(
            inner,
            &format!("{path}{}/", inner.name.rsplit('/').next().unwrap_or_default()),
            all,
        );
    }
}

impl File {
    pub(super) fn open(bytes: &[u8]) -> Result<Self> {
        let mut options = NcOpenOptions::default();
        options.filter_registry.get_or_insert_default().register(
            ZSTD,
            Box::new(|_, packed, _| {
                let mut chunk = Vec::new();
                zstd::Decoder::new(packed)?.take(LARGEST_CHUNK).read_to_end(&mut chunk)?;
                Ok(chunk)
            }),
        );
        let inner = NcFile::from_bytes_with_options(bytes, options).map_err(broken)?;
        let mut variables = Vec::new();
        collect(inner.root_group().map_err(broken)?, "", &mut variables);
        let packing = if bytes.starts_with(b"CDF") { 1 } else { usize::MAX };
        Ok(Self { inner, variables, length: bytes.len(), packing })
    }

    /// That with this `name` in the group of another, or else in the nearest one above it.
    pub(super) fn near(&self, other: &Variable, name: &str) -> Option<&Variable> {
        let is_it = |own: &&Variable| own.own.name == name && other.group.starts_with(&own.group);
        self.variables.iter().filter(is_it).max_by_key(|own| own.group.len())
    }

    pub(super) fn global(&self, name: &str) -> Option<&NcAttribute> {
        self.inner.global_attributes().ok()?.iter().find(|own| own.name == name)
    }

    /// Those over `axes` or more that hold measurements, and not the places or the bounds of others.
    pub(super) fn grids(&self, axes: usize) -> impl Iterator<Item = &Variable> {
        let lists = self
            .variables
            .iter()
            .flat_map(|own| ["bounds", "climatology", "coordinates"].map(|key| own.text(key)));
        let lists = Vec::from_iter(
            lists.flatten().chain(self.global("coordinates").and_then(|own| own.value.as_string())),
        );
        self.variables.iter().filter(move |Variable { own, .. }| {
            let is_listed =
                lists.iter().any(|list| list.split_whitespace().any(|name| name == own.name));
            let is_bounds = ["_bnds", "_bounds"].iter().any(|end| own.name.ends_with(end));
            own.ndim() >= axes
                && !matches!(own.dtype, NcType::Char | NcType::String)
                && !is_listed
                && !is_bounds
        })
    }

    /// Refuses more samples than the file can hold, or than there is room for.
    pub(super) fn check_size(&self, size: [usize; 2], layers: usize) -> Result<()> {
        claimed(size, layers, self.length, self.packing).map(drop)
    }

    /// All the values of a `variable`.
    pub(super) fn whole(&self, variable: &Variable) -> Result<Vec<f64>> {
        let count = variable.own.num_elements().map_err(broken)? as usize;
        self.check_size([count, 1], 1)?;
        self.values(variable, &NcSliceInfo::all(variable.own.ndim()))
    }

    /// With NaN for the missing ones.
    pub(super) fn values(&self, variable: &Variable, slice: &NcSliceInfo) -> Result<Vec<f64>> {
        let own = &variable.own;
        let mut values = match own.ndim() {
            0 => self.inner.read_variable_as_f64(&variable.path()),
            _ => self.inner.read_variable_slice_as_f64(&variable.path(), slice),
        }
        .map_err(broken)?;
        let unwritten = unwritten(&own.dtype).filter(|_| own.attribute("_FillValue").is_none());
        values.mapv_inplace(|x| if x >= UNWRITTEN || Some(x) == unwritten { f64::NAN } else { x });
        SignParams::from_variable(own).iter().for_each(|sign| sign.apply(&mut values));
        let unpacking = UnpackParams::from_variable(own);
        let mut mask = MaskParams::from_variable(own);
        // The valid range of packed whole numbers is one of their values if it has those values' type.
        let is_whole = !matches!(own.dtype, NcType::Float | NcType::Double);
        let is_fraction = |key: &str| {
            own.attribute(key).is_some_and(|range| {
                matches!(range.value, NcAttrValue::Floats(_) | NcAttrValue::Doubles(_))
            })
        };
        if let Some((mask, UnpackParams { scale_factor, add_offset })) =
            mask.as_mut().zip(unpacking)
            && is_whole
            && ["valid_range", "valid_min", "valid_max"].into_iter().any(is_fraction)
        {
            let packed =
                |end: Option<f64>| end.map(|value| ((value - add_offset) / scale_factor).round());
            let [low, high] = [mask.valid_min, mask.valid_max].map(packed);
            [mask.valid_min, mask.valid_max] =
                if scale_factor < 0.0 { [high, low] } else { [low, high] };
        }
        mask.iter().for_each(|mask| mask.apply(&mut values));
        unpacking.iter().for_each(|unpacking| unpacking.apply(&mut values));
        Ok(values.iter().copied().collect())
    }
}

/// What the library leaves in cells of whole numbers that were never written. Bytes have no such mark.
fn unwritten(kind: &NcType) -> Option<f64> {
    match kind {
        NcType::Short => Some(-32_767.0),
        NcType::UShort => Some(65_535.0),
        NcType::Int => Some(-2_147_483_647.0),
        NcType::UInt => Some(4_294_967_295.0),
        NcType::Int64 => Some(i64::MIN as f64),
        NcType::UInt64 => Some(u64::MAX as f64),
        _ => None,
    }
}

impl Variable {
    pub(super) fn path(&self) -> String {
        format!("{}{}", self.group, self.own.name)
    }

    pub(super) fn text(&self, key: &str) -> Option<String> {
        self.own.attribute(key)?.value.as_string()
    }

    pub(super) fn numbers(&self, key: &str) -> Option<Vec<f64>> {
        self.own.attribute(key)?.value.as_f64_vec()
    }

    pub(super) fn number(&self, key: &str) -> Option<f64> {
        self.numbers(key)?.first().copied()
    }

    /// The numbers of the axes that have more than one place.
    pub(super) fn long_axes(&self) -> Vec<usize> {
        (0..self.own.ndim()).filter(|&k| self.own.dimensions[k].size > 1).collect()
    }
}
