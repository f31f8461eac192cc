"""Living inside someone else's program."""

import os
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lmomkit as lk
from lmomkit import _core
from lmomkit._base import config, quota


def run(script, timeout=120, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
    return done.stdout + done.stderr


def test_the_import_is_light_and_the_work_is_silent():
    script = """
import sys, numpy as np
state, errors = np.random.get_state()[1].copy(), np.geterr()
import lmomkit as lk
lk.fit(lk.Gumbel().rvs((30, 50))).interval(100)
lk.simulate(lk.Gumbel(), 20, lk.Estimator(), replicates=100)
assert (np.random.get_state()[1] == state).all() and np.geterr() == errors
heavy = {"scipy", "pandas", "xarray", "dask", "matplotlib", "typer", "rich"}
print(sorted(heavy & set(sys.modules)))
"""
    assert run(script) == "[]\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_in_the_middle_of_other_threads_work_can_fit():
    script = """
import os, threading, warnings, numpy as np, lmomkit as lk
warnings.simplefilter("ignore", DeprecationWarning)
x, stop = lk.Gumbel().rvs((40, 20000), 0), threading.Event()
expected = lk.fit(x, threads=2)
def churn():
    while not stop.is_set():
        lk.fit(x[:, :8], "gev", lk.LQ(alpha=np.random.uniform(0.01, 0.1)))
thread = threading.Thread(target=churn)
thread.start()
codes = []
for _ in range(10):
    if (child := os.fork()) == 0:
        os._exit(int(lk.fit(x, threads=2) != expected))
    codes.append(os.waitpid(child, 0)[1])
stop.set()
print(any(codes))
"""
    assert run(script) == "False\n"


def test_many_threads_share_the_caches():
    x = lk.Gumbel(loc=9).rvs((30, 300), 0)

    def levels(task):
        return lk.fit(
            x, ("gev", "pe3", "gno")[task % 3], lk.TL(3, task % 2), threads=2
        ).return_level(100)

    with ThreadPoolExecutor(8) as pool:
        racing = list(pool.map(levels, range(36)))
    assert_array_equal(racing, [levels(task) for task in range(36)])


@pytest.mark.parametrize(
    "call",
    [
        "lk.simulate(lk.Gumbel(), 50, lk.Estimator(), replicates=10**13, threads=2)",
        "lk.fit(np.broadcast_to(x[:, None], (len(x), 10**7)), 'gev', lk.ML(), threads=2)",
        "lk.fit([x] * 10**4, axis=1).interval(100, method='parametric', replicates=10**7)",
        "[lk.goodness(np.tile(x, 40_000), lk.PE3(skew=40), 'ppc') for _ in x]",
        "lk.simulate(lk.PE3(skew=np.full(60, 40)), 1000, lambda s, p: s[:1], [0.5], 10**9)",
    ],
)
def test_ctrl_c_stops_work_that_would_take_hours(call):
    """The signal comes from a Python thread, which runs only if the call releases the GIL.

    What is bounded is the work done after it, in CPU seconds, which a busy machine does not add to.
    """
    script = f"""
import signal, threading, time, numpy as np, lmomkit as lk
signal.signal(signal.SIGINT, signal.default_int_handler)
x, sent = lk.Gumbel().rvs(250, 0), []
def interrupt():
    sent.append(time.process_time())
    signal.raise_signal(signal.SIGINT)
threading.Timer(1, interrupt).start()
try:
    {call}
except KeyboardInterrupt:
    print(time.process_time() - sent[0], lk.fit(x).ok)
"""
    seconds, still_works = run(script, LMOMKIT_NUM_THREADS="2").split()
    assert still_works == "True"
    assert float(seconds) < 2  # one for each thread


def test_the_default_thread_count(monkeypatch):
    monkeypatch.setenv("LMOMKIT_NUM_THREADS", "3")
    assert config.thread_count(None) == 3
    monkeypatch.setenv("LMOMKIT_NUM_THREADS", "many")
    with pytest.raises(ValueError, match="LMOMKIT_NUM_THREADS"):
        config.thread_count(None)


@pytest.mark.skipif(platform.system() != "Linux", reason="needs sched_setaffinity")
def test_the_default_respects_affinity():
    script = """
import os, lmomkit
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
lmomkit.show_config()
"""
    assert "threads: 1\n" in run(script, LMOMKIT_NUM_THREADS="")


def test_a_path_can_be_forced():
    script = "import lmomkit; lmomkit.show_config()"
    assert "SIMD path: baseline" in run(script, LMOMKIT_SIMD="baseline")
    assert "the paths available here are" in run(script, LMOMKIT_SIMD="mmx")


@pytest.mark.parametrize("path", [path for path in _core.paths if path != _core.path])
@pytest.mark.parametrize(
    "file", sorted(Path(__file__).parent.glob("kernels/test_*.py")), ids=lambda file: file.stem
)
def test_the_kernels_on_every_other_path(path, file):
    arguments = ["-q", "-p", "no:cacheprovider", str(file)]
    script = f"import pytest; print('exit', int(pytest.main({arguments!r})))"
    output = run(script, timeout=500, LMOMKIT_SIMD=path)
    assert output.endswith("exit 0\n"), output


def test_the_cache_stays_within_its_bound():
    x = np.arange(120_000.0)
    for n in range(119_955, 120_000):  # 3.8 MB of weights each
        lk.moments(x[:n])
    assert _core.cache_capacity / 2 < _core.cache_bytes() <= _core.cache_capacity


def test_tables_count_against_the_cache_as_they_grow():
    script = """
import numpy as np, lmomkit as lk
from lmomkit import _core
x = lk.Kappa(k=-0.1, h=0.1).rvs((15, 2000), 0)
lk.fit(x[:, :1], "kappa", lk.TL(), fallback="glo")
small = _core.cache_bytes()
lk.fit(x, "kappa", lk.TL(), fallback="glo")
grown, level = _core.cache_bytes(), lk.fit(x[:, 0], "gev").return_level(100)
for n in range(119_950, 120_000):
    lk.moments(np.arange(n))
print(grown - small, _core.cache_bytes(), lk.fit(x[:, 0], "gev").return_level(100) == level)
"""
    growth, last, is_prepared_again = run(script).split()
    assert int(growth) > 100_000 and int(last) <= _core.cache_capacity
    assert is_prepared_again == "True"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/a/b", {"a/cpu.max": "10000 100000", "a/b/cpu.max": "400000 100000"}, 1),
        (
            "5:memory:/docker/x\n3:cpu,cpuacct:/docker/x",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            3,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("nonsense", {}, None),
    ],
)
def test_the_default_respects_a_containers_quota(tmp_path, monkeypatch, groups, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.delenv("LMOMKIT_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(config, "cpu_quota", lambda: quota.cpu_quota(str(tmp_path)))
    assert config.thread_count(None) == (cores or 64)
