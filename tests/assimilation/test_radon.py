import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from skimage.transform import radon

import fieldfilter as ff
from fieldfilter.paper.radon.projection import radon_matrix


@given(st.integers(2, 31), st.integers(2, 54), st.floats(-360, 360))
def test_the_matrix_is_scikit_images_transform(rows, columns, angle):
    image = np.random.default_rng(rows).normal(size=(rows, columns))
    expected = radon(image, [angle], circle=False)[:, 0]
    np.testing.assert_allclose(
        radon_matrix(image.shape, angle) @ image.ravel(), expected, atol=1e-9
    )


def test_an_off_centre_cortex_is_cropped_to_its_mask(as_movie):
    mask = np.zeros((20, 33), bool)
    mask[2:9, 15:31] = True
    values = np.random.default_rng(0).normal(size=(4, *mask.shape))
    movie = as_movie(values).assign_coords(mask=(("y", "x"), mask))
    for angle in 0, 60, 90, 150:
        chord = radon(mask * 1.0, [angle], circle=False)[:, 0]
        expected = [radon(frame * mask, [angle], circle=False)[chord > 1e-9, 0] for frame in values]
        observed = ff.project(movie, angle)
        np.testing.assert_allclose(observed, expected, atol=1e-9)
        np.testing.assert_allclose(observed.chord, 0.3 * chord[chord > 1e-9])
    np.testing.assert_allclose(ff.project(movie, 0), values[:, 2:9, 15:31].sum(axis=1))


def test_missing_pixels_neither_dim_a_line_nor_invent_one(as_movie):
    values = np.ones((3, 10, 6))
    values[0, :2, 1], values[1], values[2, :7, 4] = np.nan, np.nan, np.nan
    expected = np.full((3, 6), 10.0)
    expected[1], expected[2, 4] = np.nan, np.nan
    np.testing.assert_allclose(ff.project(as_movie(values), 0), expected)
