"""Peak resident memory, each in a process of its own."""

import subprocess
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def peak_megabytes(script):
    report = "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    program = f"import numpy as np, lmomkit as lk\n{script}\n{report}"
    return int(subprocess.check_output([sys.executable, "-c", program])) / 1024


def test_simulate(note):
    script = "lk.simulate(lk.GEV(k=-0.1), 15, lk.Estimator(), replicates={}, seed=1, threads=2)"
    few, many = (peak_megabytes(script.format(count)) for count in (10**5, 10**8))
    note(f"\nPeak memory of `simulate`: {few:.1f} MB for 10^5 replicates, {many:.1f} MB for 10^8")
    assert many < 1.02 * few


@pytest.mark.parametrize("kind", ["float32", "strided", "memory-mapped"])
def test_fit(note, tmp_path, kind):
    path = tmp_path / "cube.npy"
    np.save(path, np.random.default_rng(0).random((400, 200_000), np.float32))
    load = f"x = np.load({str(path)!r}, {'r' if kind == 'memory-mapped' else None!r}); x.max()\n"
    load += "x = x[::2, ::-1]\n" if kind == "strided" else ""
    extra = peak_megabytes(load + "lk.fit(x)") - peak_megabytes(load)
    size = path.stat().st_size / 2**20 / (2 if kind == "strided" else 1)
    note(f"\n`fit` of {size:.0f} MB of {kind} input takes {extra:.0f} MB more, results included")
    assert extra < size / 10
