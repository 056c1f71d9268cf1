"""Pictures in and out of the command, against Pillow and pydicom."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pydicom
import pytest
import rasterio
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms, ImageOps
from pydicom import uid
from pydicom.pixels import apply_modality_lut

import mewls

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def as_read(path):
    return mewls._pictures.opened(path)[0]


def dicom(path, pixels, syntax=uid.ExplicitVRLittleEndian, colour="MONOCHROME2", **fields):
    data = pydicom.Dataset()
    data.SOPClassUID = uid.SecondaryCaptureImageStorage
    data.set_pixel_data(pixels, colour, 12)
    data.update(dict(PatientName="Secret^Name", PatientID="Secret7") | fields)
    if syntax == uid.RLELossless:
        data.compress(syntax)
    elif syntax.is_compressed:
        data.PixelData = pydicom.encaps.encapsulate([b"none"])
    data.file_meta.TransferSyntaxUID = syntax
    data.save_as(path, enforce_file_format=True)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [
        (mode, suffix)
        for mode in ("L", "LA", "RGB", "RGBA", "I;16", "P", "1")
        for suffix in ("png", "tif")
    ]
    + [("L", "pgm"), ("I;16", "pgm"), ("RGB", "ppm")],
)
def test_depth_alpha_profile_and_unmasked_pixels_survive(run, rng, mode, suffix):
    picture = Image.fromarray(rng.integers(0, 256, (21, 27, 4), np.uint8))
    picture = (
        Image.fromarray(rng.integers(0, 65536, (21, 27), np.uint16))
        if mode == "I;16"
        else picture.convert("RGB").convert(mode)
        if mode == "P"
        else picture.convert(mode)
    )
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture.save(f"in.{suffix}", icc_profile=profile)
    mask = rng.random((21, 27)) < 0.1
    Image.fromarray(mask).save("mask.png")
    run(f"restore in.{suffix} --fill mask.png -o out.{suffix}")
    before, after = (
        np.array(picture.convert({"P": "RGB", "1": "L"}.get(mode, mode))),
        Image.open(f"out.{suffix}"),
    )
    assert suffix in ("pgm", "ppm") or after.info["icc_profile"] == profile
    assert_array_equal(np.array(after)[~mask], before[~mask])
    assert (np.array(after)[mask] != before[mask]).any()
    if "A" in mode:
        assert_array_equal(np.array(after)[..., -1], before[..., -1])
        run.refuses(f"restore in.{suffix} -o out.jpg", "alpha")


@pytest.mark.parametrize("suffix", ["jpg", "png"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_honoured(tmp_path, rng, suffix, orientation):
    exif, path = Image.Exif(), tmp_path / f"turned.{suffix}"
    exif[274] = orientation
    Image.fromarray(rng.integers(0, 256, (16, 24), np.uint8)).save(path, exif=exif)
    assert (
        np.abs(as_read(path) - np.array(ImageOps.exif_transpose(Image.open(path)), int)).max() <= 2
    )


@pytest.mark.parametrize(
    "syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian, uid.RLELossless]
)
def test_dicom_is_rescaled_turned_upright_and_tells_no_name(run, read_table, syntax):
    y, x = np.indices((120, 100))
    dense = (900 + 4 * x + 800 * (np.hypot(x - 60, y - 40) < 10)).astype(np.uint16)
    dicom(
        "in.dcm",
        4095 - dense,
        syntax,
        "MONOCHROME1",
        PixelSpacing=[0.5, 0.2],
        RescaleSlope=2,
        RescaleIntercept=-7,
    )
    text = run("fit in.dcm --control 4 --points p.csv --report r.html -o m.json")
    assert_array_equal(read_table("p.csv")["z"], 2 * (4095 - dense.ravel()) - 7)
    found = run("regions in.dcm --json -o o.png")
    first = found["regions"][0]
    assert np.hypot(first["x"] - 60, first["y"] - 40) < 1 and first["area_mm2"] == pytest.approx(
        0.1 * first["area"]
    )
    written = b"".join(path.read_bytes() for path in Path().iterdir() if path.suffix != ".dcm")
    assert b"Secret" not in written + (text + str(found)).encode()


def fields(**items):
    data = pydicom.Dataset()
    data.update(items)
    return data


@pytest.mark.parametrize(("kind", "padding"), [(np.uint16, 4095), (np.int16, -2000)])
def test_dicom_padding_is_no_data(run, kind, padding):
    y, x = np.indices((120, 100))
    pixels = (900 + 4 * x + 500 * (np.hypot(x - 60, y - 40) < 10)).astype(kind)
    pixels[:, :15] = padding - y[:, :15] % 3
    code = "US" if padding > 0 else "SS"
    ends = {0x00280120: padding, 0x00280121: padding - 2}
    dicom("in.dcm", pixels)
    data = pydicom.dcmread("in.dcm")
    for tag, end in ends.items():
        data.add_new(tag, code, end)
    data.save_as("in.dcm")
    assert run("fit in.dcm --control 4 --ratio 1 --json")["skipped"] == 15 * 120
    first = run("regions in.dcm --json -o o.png")["regions"][0]
    assert np.hypot(first["x"] - 60, first["y"] - 40) < 1


@pytest.mark.parametrize(
    ("given", "side"),
    [
        (dict(EstimatedRadiographicMagnificationFactor=2), 0.05),
        (dict(DistanceSourceToDetector=600, DistanceSourceToPatient=150), 0.025),
        (dict(EstimatedRadiographicMagnificationFactor=2, PixelSpacing=[0.1, 0.1]), 0.05),
        (dict(EstimatedRadiographicMagnificationFactor=2, PixelSpacing=[0.06, 0.06]), 0.06),
    ],
)
def test_dicom_sizes_are_those_in_the_patient(tmp_path, given, side):
    dicom(tmp_path / "in.dcm", np.ones((9, 9), np.uint16), ImagerPixelSpacing=[0.1, 0.1], **given)
    assert mewls._core.read_picture(str(tmp_path / "in.dcm"))["millimetres"] == [side, side]


def test_a_frame_takes_its_own_functional_groups_and_then_the_shared_ones(run, read_table, rng):
    pixels = rng.integers(0, 4096, (2, 30, 40), np.uint16)
    scalings = [fields(RescaleSlope=k, RescaleIntercept=-1024) for k in (1, 3)]
    measures = fields(PixelMeasuresSequence=[fields(PixelSpacing=[0.5, 0.25])])
    dicom(
        "in.dcm",
        pixels,
        SharedFunctionalGroupsSequence=[measures],
        PerFrameFunctionalGroupsSequence=[
            fields(PixelValueTransformationSequence=[scaling]) for scaling in scalings
        ],
    )
    assert_array_equal(as_read("in.dcm"), pixels[0] - 1024.0)
    run("fit in.dcm --page 2 --control 4 --ratio 1 --points p.csv")
    assert_array_equal(read_table("p.csv")["z"], 3.0 * pixels[1].ravel() - 1024)
    assert run("regions in.dcm --json")["pixel_spacing_mm"] == [0.25, 0.5]
    run.refuses("fit in.dcm --page 3", "2 frames")


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_a_modality_table_is_applied_as_pydicom_does(tmp_path, rng, syntax):
    path = tmp_path / "in.dcm"
    table = fields()
    table.add_new("LUTDescriptor", "US", [1000, 500, 16])
    table.add_new("LUTData", "OW", rng.integers(0, 65536, 1000, np.uint16).tobytes())
    dicom(path, rng.integers(0, 2000, (20, 20), np.uint16), syntax, ModalityLUTSequence=[table])
    data = pydicom.dcmread(path)
    assert_array_equal(as_read(path), apply_modality_lut(data.pixel_array, data))


@pytest.mark.parametrize("compression", ["group4", "packbits", "tiff_lzw"])
def test_a_mask_of_one_bit_is_read_in_any_compression(tmp_path, rng, compression):
    mask = rng.random((21, 27)) < 0.3
    Image.fromarray(mask).save(tmp_path / "in.tif", compression=compression)
    assert_array_equal(as_read(tmp_path / "in.tif"), 255 * mask)


def test_a_page_can_be_chosen(run, read_table, rng):
    pages = rng.integers(0, 256, (3, 20, 30), np.uint8)
    first, *others = map(Image.fromarray, pages)
    first.save("in.tif", save_all=True, append_images=others)
    assert "--page" in run.call("fit in.tif --control 4 --ratio 1").stderr
    run("fit in.tif --page 3 --control 4 --ratio 1 --points p.csv")
    assert_array_equal(read_table("p.csv")["z"], pages[2].ravel())


def test_other_encodings_are_named(run):
    dicom("in.dcm", np.ones((20, 20), np.uint16), uid.JPEGLSLossless)
    run.refuses("regions in.dcm", "JPEG-LS")
    Image.new("RGB", (20, 20)).save("in.bmp")
    run.refuses("restore in.bmp -o out.png", "BMP")


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "ppm", "dcm", "npy"])
def test_cut_files_are_refused(tmp_path, rng, suffix):
    path, pixels = tmp_path / f"in.{suffix}", rng.integers(0, 256, (60, 60, 3), np.uint8)
    savers = dict(
        dcm=lambda: dicom(path, pixels[..., 0].astype(np.uint16)), npy=lambda: np.save(path, pixels)
    )
    savers.get(suffix, lambda: Image.fromarray(pixels).save(path))()
    whole = path.read_bytes()
    for length in 0, 5, 9, 30, 140, 400, len(whole) // 2, len(whole) - 20:
        path.write_bytes(whole[:length])
        with pytest.raises(mewls.Error, match=f"in.{suffix}"):
            as_read(path)


def test_absurd_and_tiny_sizes_are_refused(run):
    Image.new("L", (1, 1)).save("tiny.png")
    for command in "fit", "regions", "restore -o out.png":
        run.refuses(f"{command} tiny.png", "too small")
    png = Path("tiny.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 200_000, 200_000) + png[24:29]
    Path("huge.png").write_bytes(
        png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]
    )
    Path("huge.pgm").write_bytes(b"P5 900000 900000 255 ")
    dicom("huge.dcm", np.ones((4, 4), np.uint16), Rows=60_000, Columns=60_000)
    for suffix in "png", "pgm", "dcm":
        run.refuses(f"fit huge.{suffix}", "claims")
    Path("long.dcm").write_bytes(Path("huge.dcm").read_bytes()[:-36] + b"\xf0\xff\xff\xff")
    run.refuses("fit long.dcm", "longer than the file")


def test_real_pictures_are_read_as_others_read_them(samples):
    for path in samples.glob("formats/*/*"):
        if path.suffix == ".jpg":
            assert (
                np.abs(
                    as_read(path) - np.array(ImageOps.exif_transpose(Image.open(path)), int)
                ).mean()
                < 1
            )
        elif path.suffix != ".txt" and Image.open(path).mode in ("P", "1"):
            ours = np.atleast_3d(as_read(path))
            assert_array_equal(
                ours, np.array(Image.open(path).convert("RGBA"))[..., : ours.shape[2]]
            )
        elif path.suffix != ".txt":
            with rasterio.open(path) as file:
                assert_array_equal(np.atleast_3d(as_read(path)), np.moveaxis(file.read(), 0, -1))


def test_real_dicom_files_have_their_sums(samples):
    stored = {"cbis": 138263778518, "JPEG": 3596452, "MR_s": 2125338}
    table = pydicom.dcmread(next(samples.glob("dicom/mlut*.dcm")))
    stored["mlut"] = apply_modality_lut(table.pixel_array, table).sum(dtype=float)
    sums = stored | {"CT_s": 14826310 - 1024 * 128**2, "RG3_": 1023 * 1760**2 - 1030616989}
    for path in samples.glob("dicom/*.dcm"):
        # Decoders of lossy JPEG 2000 round differently.
        assert as_read(path).sum(dtype=float) == pytest.approx(
            sums[path.name[:4]], rel=1e-6 * ("RG3" in path.name)
        )
