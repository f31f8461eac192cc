import numpy as np
import pytest

import lmomkit as lk


@pytest.fixture
def records():
    """Twelve sites of different sizes and record lengths that share one growth curve."""
    rng, parent = np.random.default_rng(5), lk.GEV(loc=100, scale=30, k=-0.1)
    return {f"S{i}": i * parent.rvs(20 + 3 * i, rng) for i in range(1, 13)}


@pytest.fixture
def columns(records):
    """The same sites as a table of L-moments."""
    l1, l2, t3, t4, t5 = lk.moments(records, count=5)
    n = [len(values) for values in records.values()]
    return {"n": n, "mean": l1, "t": l2 / l1, "t3": t3, "t4": t4, "t5": t5}
