"""Discordancy, heterogeneity and goodness of fit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk

METHODS = [lk.L(), lk.TL(0, 1), lk.LH(2), lk.LQ()]


def from_ratios(t, t3, t4, n=30):
    n, mean, t, t3, t4 = np.broadcast_arrays(n, 1.0, t, t3, t4)
    return lk.Region.from_moments(n=n, mean=mean, t=t, t3=t3, t4=t4)


def scattered(sites, seed=0):
    return np.random.default_rng(seed).uniform(0.1, 0.3, (3, sites))


@settings(max_examples=30)
@given(st.integers(5, 60), st.integers(0, 1000))
def test_discordancy_is_its_definition(sites, seed):
    ratios = scattered(sites, seed)
    centred = ratios - ratios.mean(axis=1, keepdims=True)
    expected = sites / 3 * np.diag(centred.T @ np.linalg.inv(centred @ centred.T) @ centred)
    assert_allclose(from_ratios(*ratios, n=10 + np.arange(sites)).discordancy(), expected)


def test_critical_values_are_those_of_hosking_and_wallis():
    published = [1.333, 1.648, 1.917, 2.140, 2.329, 2.491, 2.632, 2.757, 2.869, 2.971, 3, 3]
    found = [from_ratios(*scattered(sites)).discordancy().critical for sites in range(5, 17)]
    assert_allclose(found, published, atol=5e-4)


def test_a_misplaced_decimal_point_makes_a_site_discordant(records):
    records["S4"][0] *= 10
    found = lk.Region(records).discordancy()
    assert found.discordant == ("S4",)
    assert found["S4"] == found[3] == max(found) == np.asarray(found).max()
    assert_array_equal(found > found.critical, np.arange(len(found)) == 3)
    assert "'S4'" in repr(found)
    with pytest.raises(KeyError, match="nowhere"):
        found["nowhere"]


def test_undefined_discordancy_names_its_cause():
    t, t3, t4 = scattered(8)
    with pytest.raises(ValueError, match="needs at least 5, and the region has 4"):
        from_ratios(*scattered(4)).discordancy()
    with pytest.raises(ValueError, match="singular: every site has the same t3;"):
        from_ratios(t, 0.1, t4).discordancy()
    with pytest.raises(ValueError, match=r"singular: .* one plane"):
        from_ratios(t, t3, (t + t3) / 3).discordancy()


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_h_passes_a_homogeneous_region_and_flags_a_heterogeneous_one(records, method):
    assert lk.Region(records, method).test(seed=1).verdict == "acceptably homogeneous"
    for name in list(records)[::2]:
        records[name] += records[name].mean()  # halves the L-CV
    result = lk.Region(records, method).test(seed=1)
    assert result.H[0] > 2
    assert "definitely heterogeneous" in repr(result)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_h_and_z_match_a_simulation_in_numpy(records, method):
    region, replicates, rng = lk.Region(records, method), 4000, np.random.default_rng(2)
    result, weights = region.test(replicates=replicates), region.n / region.n.sum()

    def measures(samples):
        l1, l2, t3, t4 = np.stack([lk.moments(x, method) for x in samples], axis=-1)
        a, b, c = (u - (u @ weights)[..., None] for u in (l2 / l1, t3, t4))
        spreads = np.sqrt(a**2 @ weights), np.hypot(a, b) @ weights, np.hypot(b, c) @ weights
        return np.array([*spreads, t4 @ weights])

    observed = measures(records.values())
    simulated = measures(result.parent.rvs((n, replicates), rng) for n in region.n)
    mean, deviation = simulated.mean(axis=1), simulated.std(axis=1)
    t4 = lk.GEV.from_moments(region.regional_moments, method).moments(method)[3]
    z = (t4 - observed[3] + mean[3] - result.parent.moments(method)[3]) / deviation[3]
    expected = np.array([*((observed - mean) / deviation)[:3], z])
    wanted = region.regional_moments
    wanted[3] = min(wanted[3], lk.GLO.from_moments(wanted, method).moments(method)[3])
    assert_allclose(result.parent.moments(method), wanted, atol=1e-9)
    assert_allclose(result.V, observed[:3], rtol=1e-12)
    error = np.sqrt((2 + expected**2) / replicates)
    assert (np.abs([*result.H, result.Z["gev"]] - expected) < 4 * error).all()


def test_z_picks_out_the_parent_family():
    values = lk.GPA(loc=1, k=0.1).rvs((80, 30), 3)
    assert lk.Region(values).test(replicates=500).acceptable == ("gpa",)


def test_above_the_glo_line_the_distance_to_it_counts_once():
    t, line = np.linspace(0.19, 0.21, 10), (1 + 5 * 0.1**2) / 6
    below, above = (from_ratios(t, 0.1, line + step).test() for step in (-0.03, 0.03))
    assert (below.parent.name, above.parent.name) == ("kappa", "glo")
    assert "simulated regions are GLO" in repr(above)
    t4 = lk.moments(above.parent.rvs((30, 10, 4000), 1))[3].mean(axis=0)
    assert above.Z["glo"] == pytest.approx((t4.mean() - line - 0.03) / t4.std(), abs=0.15)


def test_ratios_that_no_kappa_has_are_refused():
    with pytest.raises(lk.FitError, match=r"none by L\(\) has the regional t3 = 0.1 and t4 = -0.3"):
        from_ratios([0.2, 0.3], 0.1, -0.3).test()


def test_a_seed_fixes_the_result_whatever_the_threads(records):
    region = lk.Region(records)
    first = region.test(replicates=1001, seed=None, threads=1)
    again = region.test(replicates=1001, seed=first.seed, threads=3)
    assert_array_equal(first.H, again.H)
    assert first.Z == again.Z != region.test(replicates=1001, seed=first.seed + 1).Z
    with pytest.raises(ValueError, match="replicates must be from 2"):
        region.test(replicates=1)
