from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk
from lmomkit import _core
from lmomkit._batch.series import _LONGEST_IN_LANES
from oracle import sample_moments, sample_weights

QUANTILES = ["kernel", "kernel-raw", "kernel-integral", "linear", "harrell-davis"]
EQUIVARIANT = [
    lk.L(),
    lk.TL(1, 1),
    lk.TL(0, 2),
    lk.LH(3),
    lk.LQ(),
    lk.LQ.trimean("linear"),
    lk.LQ.median("harrell-davis"),
    lk.LQ.gastwirth("kernel-integral"),
]
METHODS = [*EQUIVARIANT, *(lk.LQ(quantile=kind) for kind in QUANTILES[1:])]


def gumbel(*shape):
    return np.random.default_rng(sum(shape)).gumbel(size=shape)


def test_every_length_to_past_the_largest_network():
    """One pair of values out of order would change the sum of rank times value."""
    rng = np.random.default_rng(1)
    for n in range(2, _LONGEST_IN_LANES + 20):
        x = rng.permuted(np.tile(np.arange(n, dtype=np.float32), (_core.lanes, 1)), axis=1)
        found = lk.moments(x, count=2, axis=1, threads=1)[1]
        assert np.abs(found - (n + 1) / 6).max() < 0.2 / n**2, n


@pytest.mark.parametrize("n", range(2, 19))
def test_the_network_sorts_every_pattern_of_zeros_and_ones(n):
    bits = (np.arange(2**n) >> np.arange(n)[:, None]) & 1
    ones = bits.sum(axis=0)
    assert_allclose(lk.moments(bits, count=2)[1], ones * (n - ones) / (n * (n - 1)), atol=1e-15)


def test_every_short_length_in_both_memory_orders():
    for n in range(4, 140):
        x = gumbel(n, 37)
        for layout in (x, np.asfortranarray(x)):
            assert_allclose(
                lk.moments(layout, ratios=False), sample_moments(x), atol=2e-15, rtol=1e-14
            )


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("n", [10, 11, 50, 301, 8300])
def test_each_method_matches_its_definition(method, n):
    x = gumbel(n, 9) + 3
    expected = sample_moments(x, method, 6)
    assert_allclose(lk.moments(x, method, 6, ratios=False), expected, atol=1e-12)
    assert_allclose(lk.moments(x[:, 0], method, 6, ratios=False), expected[:, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("method", "n", "count"),
    [
        (lk.L(), 20, 20),
        (lk.L(), 64, 64),
        (lk.L(), 150, 50),
        (lk.L(), 420, 20),
        (lk.TL(3, 7), 40, 30),
        (lk.LH(20), 60, 30),
        (lk.LH(100), 200, 8),
        (lk.TL(50, 50), 120, 10),
        (lk.TL(0, 30), 900, 12),
    ],
)
def test_weights_are_stable_at_high_order(method, n, count):
    x, weights = gumbel(n), sample_weights(method, n, count)
    error = lk.moments(x, method, count, ratios=False) - weights @ np.sort(x)
    assert (np.abs(error) <= 1e-13 * np.abs(weights) @ np.abs(np.sort(x))).all()


def test_a_long_uniform_grid_has_closed_form_moments():
    n = 1_000_003
    x = np.random.default_rng(0).permutation(n) + 1.0
    # These are the expected order statistics of a uniform, and the weights are unbiased.
    for method, first, second in [
        (lk.L(), 1 / 2, 1 / 6),
        (lk.TL(1, 1), 1 / 2, 1 / 10),
        (lk.LH(2), 3 / 4, 1 / 10),
    ]:
        found = lk.moments(x, method, 20, ratios=False) / (n + 1)
        assert_allclose(found, [first, second] + [0] * 18, atol=2e-13)


@pytest.mark.parametrize("kind", ["kernel", "linear"])
def test_lq_of_a_long_series(kind):
    x, method = gumbel(140_000), lk.LQ.trimean(kind)
    assert_allclose(lk.moments(x, method, ratios=False), sample_moments(x, method), atol=1e-12)


@pytest.mark.parametrize("n", [7, 400])
def test_pwms(n):
    x = gumbel(n, 5)
    weights = np.array([[comb(i, r) / comb(n - 1, r) / n for i in range(n)] for r in range(6)])
    assert_allclose(lk.pwm(x, 6), weights @ np.sort(x, axis=0), atol=1e-14)
    assert_allclose(lk.pwm(x, 6, "alpha"), weights[:, ::-1] @ np.sort(x, axis=0), atol=1e-14)


@pytest.mark.parametrize("method", [lk.L(), lk.TL(1, 2), lk.LQ(quantile="kernel-raw")], ids=repr)
@pytest.mark.parametrize("n", [30, 8300])
def test_missing_values_masks_and_unequal_lengths(method, n):
    x = gumbel(n, 11)
    missing = np.random.default_rng(3).random(x.shape) < 8 / n
    records = [column[~gaps] for column, gaps in zip(x.T, missing.T, strict=True)]
    expected = np.array([sample_moments(record, method) for record in records]).T
    masked = np.ma.array(np.where(missing, 1e300, x), mask=missing)
    for data in (np.where(missing, np.nan, x), masked, dict(enumerate(records))):
        assert_allclose(lk.moments(data, method, ratios=False), expected, atol=1e-12)
    assert_allclose(lk.moments(records, method, ratios=False, axis=-1), expected, atol=1e-12)


@pytest.mark.parametrize(
    "dtype", ["f2", "f4", ">f4", ">f8", "g", "i1", "u1", ">i2", "u2", "i4", ">u4", "i8", "u8", "O"]
)
def test_any_real_dtype_equals_float64(dtype):
    x = np.random.default_rng(0).integers(0, 100, (23, 40))
    for layout in (x, np.asfortranarray(x)):
        assert_array_equal(lk.moments(layout.astype(dtype)), lk.moments(x.astype(float)))


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_any_axis_stride_and_alignment(axis):
    x = gumbel(12, 18, 40)
    unaligned = np.ndarray(x.shape, x.dtype, bytearray(x.nbytes + 1), offset=1)
    unaligned[...] = x
    for view in (x, x.T, x[::-1, 1::2, ::-3], x[:, :, 3:], unaligned):
        expected = sample_moments(np.moveaxis(view, axis, 0))
        assert_allclose(lk.moments(view, ratios=False, axis=axis), expected, atol=1e-14)


def test_threads_do_not_change_a_bit():
    x = gumbel(40, 30_011)
    x[x > 4] = np.nan
    assert_array_equal(lk.moments(x, threads=1), lk.moments(x, threads=3))


samples = st.lists(st.integers(-1000, 1000), min_size=8, max_size=70, unique=True).map(np.array)


@given(
    samples, st.sampled_from(EQUIVARIANT), st.integers(-(10**9), 10**9), st.floats(1e-100, 1e100)
)
def test_shift_and_scale(x, method, shift, scale):
    plain = lk.moments(x, method)
    assert_allclose(lk.moments(x + shift, method)[1:], plain[1:], atol=1e-13)
    assert_allclose(lk.moments(x + shift, method)[0], plain[0] + shift, rtol=1e-15, atol=1e-12)
    assert_allclose(
        lk.moments(x * scale, method) / [scale, scale, 1, 1], plain, rtol=1e-11, atol=1e-11
    )


@given(samples, st.sampled_from(METHODS), st.randoms())
def test_order_is_irrelevant(x, method, random):
    assert_array_equal(lk.moments(random.sample(list(x), len(x)), method), lk.moments(x, method))


@given(samples)
def test_reflection_swaps_the_trimming(x):
    assert_allclose(
        lk.moments(-x, lk.TL(2, 0)) * [-1, 1, -1, 1], lk.moments(x, lk.TL(0, 2)), atol=1e-11
    )
