"""Restoration, regions and dimension, on pictures whose truth is known."""

import json
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw
from scipy import ndimage

import mewls

pytestmark = pytest.mark.filterwarnings("ignore::mewls.FitWarning")


@pytest.fixture
def painting(rng):
    y, x = np.indices((160, 200))
    disc = np.hypot(x - 70, y - 80) < 40
    paint = np.dstack([150 + 0.3 * x - 70 * disc, 120 + 30 * np.sin(y / 25), 90 + 60 * disc])
    return np.round(paint + rng.normal(0, 2, paint.shape)).astype(np.uint8)


def crack_lines(shape, width):
    y, x = np.indices(shape)
    return ((x + 6 * np.sin(y / 9)) % 37 < width) | ((y + 5 * np.sin(x / 11)) % 31 < width)


@pytest.mark.parametrize(("width", "factor"), [(1, 0.5), (3, 0.7), (6, 0.4), (2, 1.5)])
def test_cracks_go_and_nothing_else_changes(painting, width, factor):
    lines = crack_lines(painting.shape[:2], width)
    cracked = np.where(lines[..., None], np.minimum(painting * factor, 255), painting).astype(
        np.uint8
    )
    restored = mewls.restore(cracked)
    errors = [np.mean((image - painting.astype(float)) ** 2) for image in (cracked, restored.image)]
    assert errors[1] < errors[0] / 15 and restored.mask[lines].mean() > 0.95
    assert_array_equal(restored.image[~restored.mask], cracked[~restored.mask])


def test_a_clean_picture_and_protected_pixels_are_left_alone(run, painting):
    with pytest.warns(mewls.FitWarning, match="no craquelure found, so nothing was changed"):
        assert not mewls.restore(painting).mask.any()
    cracked, kept = (
        np.where(crack_lines((160, 200), 2)[..., None], painting // 2, painting),
        np.zeros((160, 200), bool),
    )
    kept[:, :90] = True
    Image.fromarray(cracked).save("in.png")
    Image.fromarray(kept).save("kept.png")
    run("restore in.png -o out.png --mask mask.png --sheet sheet.png --protect kept.png")
    restored = mewls.restore(cracked, protect=kept)
    assert restored.mask.any() and not restored.mask[kept].any()
    assert_array_equal(Image.open("out.png"), restored.image)
    assert_array_equal(Image.open("mask.png"), 255 * restored.mask)


def test_painted_lines_and_brushwork_are_no_craquelure(run, painting, rng):
    brushwork = ndimage.gaussian_filter(rng.normal(size=(160, 200)), (1, 5))
    picture = Image.fromarray((painting * np.exp(0.6 * brushwork)[..., None]).astype(np.uint8))
    pen = ImageDraw.Draw(picture)
    for left in 40, 85:
        pen.ellipse([left, 60, left + 22, 70], outline=(40, 30, 20))
        pen.ellipse([left + 8, 62, left + 14, 68], fill=(30, 20, 10))
    picture.save("in.png")
    found = run("restore in.png -o out.png --json")
    assert found["replaced"] == 0 and "no craquelure found" in found["warnings"][0]
    assert_array_equal(Image.open("out.png"), picture)


def line_work(kind, rng):
    """A sheet of 400 pixels a side, drawn at three times that size and then photographed."""
    sheet = Image.new("RGB", (1200, 1200), (226, 216, 196))
    pen = ImageDraw.Draw(sheet)
    ink = (35, 30, 30)
    if kind == "lattice":
        across, down = (np.cumsum(rng.integers(60, 200, 20)) - 100 for _ in "xy")
        for left, right in pairwise(across):
            for top, bottom in pairwise(down):
                colour = [None, None, "firebrick", "goldenrod", "steelblue"][rng.integers(5)]
                pen.rectangle([left - 6, top - 6, right + 6, bottom + 6], colour, ink, 12)
    elif kind == "bricks":
        for row, column in np.ndindex(25, 11):
            left = 120 * column - 60 * (row % 2)
            colour = tuple(int(tone * rng.uniform(0.9, 1.1)) for tone in (160, 85, 60))
            pen.rectangle([left, 48 * row, left + 112, 48 * row + 40], colour)
    elif kind == "hatching":
        for left, top in rng.uniform(0, 1100, (25, 2)):
            for offset in range(0, 180, 18):
                pen.line([left + offset, top, left + offset - 70, top + 140], ink, 5)
    else:
        for top in range(0, 1200, 80):
            letters = "".join(rng.choice(list("abcdeghkmnorstuwy  "), 40))
            pen.text((0, top), letters, ink, font_size=64)
    picture = ndimage.gaussian_filter(np.array(sheet.reduce(3), float), (0.5, 0.5, 0))
    return np.clip(picture + rng.normal(0, 3, (400, 400, 1)), 0, 255).astype(np.uint8)


@pytest.mark.parametrize("kind", ["lattice", "bricks", "hatching", "lettering"])
def test_line_work_is_left_alone(kind, rng):
    with pytest.warns(mewls.FitWarning, match="no craquelure found"):
        assert not mewls.restore(line_work(kind, rng)).mask.any()


def test_a_texture_that_is_all_lines_is_left_alone(rng):
    noise = rng.normal(size=(200, 200))
    waves = ndimage.gaussian_filter(noise, 4) - ndimage.gaussian_filter(noise, 6.4)
    gravel = 40 + 160 * np.tanh(np.abs(waves) / waves.std()) + rng.normal(0, 4, waves.shape)
    with pytest.warns(mewls.FitWarning, match="look painted"):
        assert not mewls.restore(gravel).mask.any()


def test_doubtful_lines_go_at_the_strength_that_the_warning_names(rng):
    picture = line_work("hatching", rng)
    (warning,) = mewls.restore(picture).warnings
    strength = float(re.search(r"look painted.* a strength of ([\d.]+)", warning)[1])
    insisted = mewls.restore(picture, strength=strength)
    assert insisted.mask.mean() > 0.01 and "may be painted lines" in insisted.warnings[0]
    assert not mewls.restore(picture, strength=strength - 0.11).mask.any()


def test_faint_cracks_are_found_and_strength_acts_by_degrees(painting):
    lines = crack_lines(painting.shape[:2], 1)
    cracked = np.round(painting * (1 - 0.07 * lines[..., None]))
    masks = [mewls.restore(cracked, strength=strength).mask for strength in (1, 1.5, 2, 3)]
    shares = np.mean(masks, (1, 2))
    assert masks[0][lines].mean() > 0.7
    assert (np.diff(shares) > 0).all() and shares[-1] < 2 * shares[0]


def test_the_width_of_wide_cracks_is_found(painting):
    clean = ndimage.zoom(painting, (4, 4, 1), order=1).astype(float)
    cover = ndimage.zoom(1.0 * crack_lines(painting.shape[:2], 4), 4, order=1)[..., None]
    cracked = np.round(clean * (1 - 0.6 * cover))
    assert np.abs(mewls.restore(cracked).image - clean)[cover[..., 0] > 0.5].mean() < 6


def test_much_replaced_gets_a_warning(painting):
    cracked = np.where(crack_lines(painting.shape[:2], 6)[..., None], painting // 2, painting)
    with pytest.warns(mewls.FitWarning, match="check the mask"):
        mewls.restore(cracked)


@pytest.mark.parametrize("hole", [np.s_[20:23, 5:], np.s_[30:270, 40:390], np.s_[:200, :301]])
def test_a_ramp_is_filled_exactly_in_any_hole(hole):
    y, x = np.indices((301, 417))
    ramp = 900.0 + 110 * x + 45 * y
    fill = np.zeros(ramp.shape, bool)
    fill[hole] = True
    assert np.abs(mewls.restore(ramp * ~fill, fill=fill).image - ramp).max() < 5


def test_the_papers_recipe_is_its_fit(painting):
    fit = mewls.fit_grid(painting, control=(10, 14), ratio=2, smoothing=0)
    restored = mewls.restore(painting.astype(float), method="paper", control=(10, 14))
    assert_array_equal(restored.mask, fit.weights < fit.weights.max() / 10)
    assert_array_equal(restored.image[restored.mask], fit.fitted[restored.mask])


def test_the_papers_recipe_on_the_mona_lisa(samples):
    mask = mewls.restore(samples / "paintings/mona_lisa_eyes_425x239.png", method="paper").mask
    assert abs(mask.sum() - 1502) <= 5


def test_a_mass_ranks_over_a_label_and_a_muscle(rng):
    y, x = np.indices((512, 400))
    film = 150 * np.sqrt(np.maximum(1 - (x / 330) ** 2 - ((y - 256) / 250) ** 2, 0))
    film += 50 * (2 * x + y < 220) * (film > 0) + 30 / (
        1 + np.exp(np.hypot(x - 170, y - 300) / 2 - 10)
    )
    film[20:70, 330:390] = 255
    film += rng.normal(0, 2, film.shape)
    for options in {}, dict(method="paper", crop=(60, 200, 200, 200)):
        first = mewls.regions(film, pixel_size=0.5, **options)[0]
        assert np.hypot(first.x - 170, first.y - 300) < 2 and first.diameter_mm == pytest.approx(
            20, rel=0.25
        )
        (x0, y0), (x1, y1) = first.contour[:-1].T, first.contour[1:].T
        assert np.sum(x0 * y1 - x1 * y0) / 2 == pytest.approx(first.area, rel=0.03)


def breast(rng, muscle=0):
    """A film from the side, with a mass of radius 20 at (170, 300)."""
    y, x = np.indices((512, 400))
    film = 150 * np.sqrt(np.maximum(1 - (x / 330) ** 2 - ((y - 256) / 400) ** 2, 0))
    film += muscle * ndimage.gaussian_filter(1.0 * (2 * x + y < 240), 2)
    film += 30 / (1 + np.exp(np.minimum(np.hypot(x - 170, y - 300) / 2 - 10, 50)))
    return film + rng.normal(0, 2, film.shape)


@pytest.mark.parametrize("flip", [1, -1])
def test_the_muscle_and_tape_take_no_part(rng, flip):
    film = breast(rng, muscle=60)
    film[60:110, 250:] += 90
    found = mewls.regions(film[:, ::flip], min_score=0)
    weights = found.weights[:, ::flip]
    assert np.isnan(weights[10:100, 5:60]).all() and np.isnan(weights[60:110, 335:]).all()
    assert np.isfinite(weights[260:450, 20:220]).all()
    assert np.hypot(found[0].x - (170 if flip > 0 else 229), found[0].y - 300) < 2


def test_the_outline_follows_spicules(rng):
    y, x = np.indices((512, 400))
    place = x - 170 + 1j * (y - 300)
    turned = place[..., None] * np.exp(2j * np.pi * np.arange(9) / 9)
    rays = ((np.abs(turned.imag) < 1.2) & (turned.real > 20) & (turned.real < 40)).any(2)
    film = breast(rng)
    smooth, spiculated = (mewls.regions(film + height * rays) for height in (0, 12))
    assert spiculated.mask[rays].mean() > 0.5 > 0.1 > smooth.mask[rays].mean()
    assert spiculated[0].dimension > smooth[0].dimension + 0.05


def test_the_least_score_cuts_the_list(run, rng):
    film = breast(rng) + 40 * ndimage.gaussian_filter(rng.normal(size=(512, 400)), 6)
    Image.fromarray(np.clip(film, 0, 255).astype(np.uint8)).save("film.png")
    scores = [each["score"] for each in run("regions film.png --min-score 0 --json")["regions"]]
    kept = run(f"regions film.png --min-score {(scores[1] + scores[2]) / 2} --json")["regions"]
    assert [each["score"] for each in kept] == scores[:2]


def snowflake(side):
    corners = side / 3**0.5 * np.exp(-2j * np.pi * np.arange(4) / 3)
    for _ in range(5):
        steps = np.diff(corners)[:, None] * [0, 1 / 3, 0.5 + 0.5j / 3**0.5, 2 / 3]
        corners = np.r_[(corners[:-1, None] + steps).ravel(), corners[-1]]
    return corners


@pytest.mark.parametrize("size", [90, 200, 700])
def test_contour_dimensions_are_right_anywhere(size):
    circle, square = (
        size / 2 * np.exp(2j * np.pi * np.arange(720) / 720),
        size / 2 * 1j ** np.arange(4),
    )
    for outline, truth, slack in (
        (circle, 1, 0.05),
        (square, 1, 0.05),
        (square * 1j**0.5, 1, 0.05),
        (snowflake(size), np.log(4) / np.log(3), 0.07),
    ):
        picture = Image.new("1", (size * 3 // 2,) * 2)
        ImageDraw.Draw(picture).polygon(
            [(p.real, p.imag) for p in outline + size * (0.75 + 0.75j)], 1
        )
        found = mewls.box_dimension(picture).dimension
        assert abs(found - truth) < slack
        assert mewls.box_dimension(np.pad(picture, ((3, 500), (41, 0)))).dimension == found


def test_the_filled_dimension_of_a_sierpinski_triangle(run):
    y, x = np.indices((256, 256))
    Image.fromarray(x & y == 0).save("mask.png")
    assert run("dimension mask.png --json")["dimension_filled"] == pytest.approx(
        np.log2(3), abs=1e-12
    )
    with pytest.raises(mewls.Error, match="empty"):
        mewls.box_dimension(np.zeros((9, 9)))


@pytest.mark.parametrize(("radius", "value"), [(1, 20), (2, 255), (3, 20)])
def test_specks_go_without_any_cracks(painting, radius, value):
    y, x = np.indices(painting.shape[:2])
    specks = (np.hypot(x % 25 - 12, y % 25 - 12) <= radius) & (x > 125)
    restored = mewls.restore(np.where(specks[..., None], value, painting).astype(np.uint8))
    assert np.abs(restored.image - painting.astype(float)).max() < 15
    assert restored.mask.mean() < 3 * specks.mean()


def test_the_halos_of_a_sharpened_picture_leave_no_blotch(rng):
    y, x = np.indices((160, 200))
    depth = 0.25 + 0.45 * np.exp(-((x - 100) ** 2 + (y - 80) ** 2) / 300)
    lines = ((x + 2 * np.sin(y / 5)) % 6 < 1) | ((y + 2 * np.sin(x / 7)) % 9 < 1)
    cracked = 140 * (1 - depth * lines) + rng.normal(0, 2, x.shape)
    sharpened = np.clip(2 * cracked - ndimage.gaussian_filter(cracked, 2), 0, 255)
    level = ndimage.uniform_filter(mewls.restore(sharpened).image, 9)
    assert level[70:90, 90:110].max() == pytest.approx(np.median(level), abs=4)


def test_a_crop_does_not_change_a_region(rng):
    y, x = np.indices((512, 512))
    film = 0.4 + x / 3000 + 0.3 * (np.hypot(x - 200, y - 300) < 30) + rng.normal(0, 0.02, x.shape)
    whole, cropped = (mewls.regions(film, crop=c).regions[0] for c in (None, (150, 250, 100, 100)))
    assert (cropped.x, cropped.y, cropped.area) == (whole.x, whole.y, whole.area)
    assert np.hypot(whole.x - 200, whole.y - 300) < 2


def test_the_distance_between_parts_does_not_change_the_dimension():
    y, x = np.indices((512, 512))
    discs = (np.hypot(x - 70, y - 70) < 50) | (np.hypot(x - 440, y - 440) < 50)
    assert abs(mewls.box_dimension(discs).dimension - 1) < 0.05


def test_a_palette_picture_is_restored_in_its_colours(painting):
    picture = Image.fromarray(painting).quantize(200)
    assert_array_equal(mewls.restore(picture).image, mewls.restore(picture.convert("RGB")).image)


def test_a_regions_score_is_that_of_the_training_code(run, sample_files):
    grey = np.array(Image.open("film.png"), float)
    spots = mewls._core.mass_measures((grey.ravel(), grey.shape[::-1], 1)).reshape(-1, 8)
    saved = Path(__file__).parents[2] / "crates/mewls-apps/src/regions/weights.json"
    *weights, constant = json.loads(saved.read_text())
    best = np.exp(spots[:, 3:] @ weights + constant).max()
    assert abs(mewls.regions(grey)[0].score / best - 1) < 1e-4
