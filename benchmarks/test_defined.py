"""A user's family beside a built-in one, and its moments beside Lmo's."""

from functools import partial

import lmo.theoretical
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore")
Mine = lk.define_family("mine", lambda f, k: (1 - (-np.log(f)) ** k) / k, {"k": (-0.9, 0.7)})


@pytest.mark.parametrize("n", [15, 30, 50, 100])
def test_a_batch_fit(race, n):
    x = np.random.default_rng(n).gumbel(size=(100_000, n))
    ours, peer = (partial(lk.fit, x, family, axis=1) for family in (Mine, "gev"))
    race(("`fit` of a defined GEV", "our GEV by L", 1 / 3), f"n={n}", ours, peer, items=len(x))


@pytest.mark.parametrize("trim", [(0, 0), (1, 1), (2, 0)])
@pytest.mark.parametrize("frozen", [stats.burr12(c=2, d=3), stats.fisk(c=4), stats.t(df=5)])
def test_moments_agree_with_lmo(frozen, trim):
    member = lk.define_family(getattr(stats, frozen.dist.name))(**frozen.kwds)
    theirs = lmo.theoretical.l_moment_from_ppf(frozen.ppf, [1, 2, 3, 4], trim)
    assert_allclose(member.moments(lk.TL(*trim), ratios=False), theirs, atol=1e-7)
