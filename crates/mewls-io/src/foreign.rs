//! Formats that are not read, each named with a way to convert it.

/// What the file is and what to do with it, if its first bytes or its `extension` tell.
pub(crate) fn describe(bytes: &[u8], extension: &str) -> Option<&'static str> {
    let head = &bytes[..bytes.len().min(4096)];
    let has = |text: &str| memchr::memmem::find(head, text.as_bytes()).is_some();
    Some(match head.trim_ascii_start() {
        [b'{' | b'[', ..] if has("\"FeatureCollection\"") => {
            "it is GeoJSON that is damaged, or holds more than points; save its vertices as points"
        }
        [b'{', ..] if has("\"knots\"") => "it is a model and no data; use it with mewls eval",
        [b'{' | b'[', ..] if extension.contains("json") || has("{\"") => {
            "it is JSON, but no list of records; convert it in Python with \
             pandas.read_json(FILE).to_csv('out.csv', index=False)"
        }
        [b'P', b'K', 3, 4, ..] if has(".npy") => {
            "it is a NumPy archive; save its arrays as the columns of one, with \
             numpy.save('out.npy', numpy.column_stack(list(numpy.load(FILE).values())))"
        }
        [b'P', b'K', 3, 4, ..] if has("opendocument") => {
            "it is an OpenDocument file; save it as xlsx or CSV"
        }
        [b'P', b'K', 3, 4, ..] => "it is a zip archive; unzip it, and name the file inside",
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            "it is compressed with bzip2; unpack it with bunzip2"
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "it is compressed with xz; unpack it with unxz",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "it is compressed with Zstandard; unpack it with unzstd",
        [b'7', b'z', 0xbc, 0xaf, ..] => {
            "it is a 7-Zip archive; unpack it, and name the file inside"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "it is an old or password-protected workbook; save it as plain xlsx or CSV"
        }
        [0, 0, 0x27, 0x0a, ..] => {
            "it is a shapefile; convert it with ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ out.csv FILE"
        }
        start if start.starts_with(b"SQLite format") => {
            "it is a GeoPackage or another SQLite database; convert it with \
             ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ out.csv FILE"
        }
        start if start.starts_with(b"ASTM-E57") => {
            "it is an E57 scan; convert it with pdal translate FILE out.laz"
        }
        start if start.starts_with(b"ARROW1") => {
            "it is an Arrow file; convert it in Python with pandas.read_feather(FILE).to_parquet('out.parquet')"
        }
        start if start.starts_with(b"MATLAB ") => {
            "it is a MATLAB file; save the array with writematrix, as CSV"
        }
        start if start.starts_with(b"%PDF") => {
            "it is a PDF document; copy its table into a CSV file"
        }
        start if start.starts_with(b"<?xml") => {
            "it is XML; convert GPX, KML or GML with ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ out.csv FILE"
        }
        _ if matches!(extension, "stl" | "pcd") => {
            "it is damaged or cut short; get it again from its source"
        }
        _ if matches!(extension, "glb" | "gltf") => {
            "it is a mesh or a cloud in a format that is not read; save it as PLY or OBJ"
        }
        _ => return None,
    })
}
