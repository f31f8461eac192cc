"""Programs written against a release keep working, and what they stored still opens."""

import json
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lmomkit as lk
from released import interface, results

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/results.json"))


def kept(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    paths = [path for path in paths if not path.stem.startswith(("control", "checkpoint"))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: "/".join(path.parts[-3:]))


def entries(release, name):
    return json.loads((release / f"{name}.json").read_text())


def assert_holds(now, then, where=""):
    """Numbers may differ by rounding, as between SIMD paths, and an object may gain keys."""
    if isinstance(then, dict):
        assert [key for key in now if key in then] == list(then), where
        for key in then:
            assert_holds(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}/{index}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-8, abs=1e-11, nan_ok=True), where
    else:
        assert (now, type(now) is bool) == (then, type(then) is bool), where


def lasting_part(item):
    """The notes may gain what was measured of an interval's coverage. And the GNO's k is no
    extreme-value index, so the note that called it one is corrected."""
    if isinstance(item, dict):
        notes = {"notes": list(filter(None, lasting_part(item.get("notes", []))))}
        return {key: notes.get(key, lasting_part(value)) for key, value in item.items()}
    if isinstance(item, list):
        return list(map(lasting_part, item))
    if not isinstance(item, str):
        return item
    item = re.sub(r"(; )?the interval may [^;]* of misses on one side", "", item)
    return re.sub(
        r"k = -([\d.]+): the upper tail is lognormal, which is lighter than any power",
        r"k = -\1 is xi = \1: the upper tail is heavy",
        item,
    )


def assert_is_as_released(item, release, name):
    assert_holds(results.describe(item), entries(release, "results")[name], name)


def require_a_library_that_opens_its_own(release, name):
    for control, names in (("labelled", results.LABELLED | results.LAZY), ("lazy", results.LAZY)):
        if name in names:
            try:
                found = pickle.loads((release / f"pickles/control-{control}.pickle").read_bytes())
                results.describe(found.compute() if control == "lazy" else found)
            except Exception as error:
                pytest.skip(f"this pandas, xarray or Dask cannot open its own pickle: {error!r}")


@kept("pickles/*")
def test_a_pickle_opens_whole_and_pickles_again(path):
    require_a_library_that_opens_its_own(path.parents[1], path.stem)
    item = pickle.loads(path.read_bytes())
    assert_is_as_released(item, path.parents[1], path.stem)
    assert_is_as_released(pickle.loads(pickle.dumps(item)), path.parents[1], path.stem)
    if isinstance(item, (lk.Fit, lk.Distribution)):
        assert type(item) is type(results.make(path.stem))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_pickle_opens_before_lmomkit_is_imported(release):
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).n)"
    with (release / "pickles" / "fit.pickle").open("rb") as file:
        assert subprocess.check_output([sys.executable, "-c", script], stdin=file) == b"30\n"


@kept("saved/*.json")
def test_saved_json_opens_whole_and_saves_again(path, tmp_path):
    item = lk.load(path)
    assert_is_as_released(item, path.parents[1], path.stem)
    lk.save(item, tmp_path / "again.json")
    assert lk.load(tmp_path / "again.json") == item


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_checkpoint_resumes_where_it_stopped(release, tmp_path):
    path, seen = shutil.copy(release / "saved" / "checkpoint.json", tmp_path), []
    stopped = lk.load(path).replicates
    assert 0 < stopped < results.LONG_STUDY["replicates"]
    found = lk.simulate(**results.LONG_STUDY, checkpoint=path, progress=lambda n, _: seen.append(n))
    assert seen[0] > stopped
    assert_is_as_released(found, release, "simulation-long")


@pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, id=f"{release.name}/{name}")
        for release in RELEASES
        for name in entries(release, "results")
    ],
)
def test_a_call_and_a_seed_keep_their_results(release, name):
    assert_is_as_released(results.make(name), release, name)


@kept("commands/*")
def test_a_command_writes_what_it_wrote(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    interface.write_inputs(tmp_path)
    format = path.suffix[1:]
    now = interface.parse(interface.output(path.stem, format), format)
    assert_holds(*map(lasting_part, (now, interface.parse(path.read_text(), format))))


@kept("signatures.json")
def test_every_call_that_was_valid_still_is(path):
    def positional(parameters):
        return [each for each in parameters if each[1] != "KEYWORD_ONLY"]

    current = interface.signatures()
    for name, then in json.loads(path.read_text()).items():
        assert name in current
        if then is not None:
            now = current[name]
            assert [each for each in then if each not in now] == [], name
            assert positional(now)[: len(positional(then))] == positional(then), name
            added = [each for each in now if each not in then and not each[1].startswith("VAR")]
            assert all(default is not None for _, _, default in added), name


@kept("flags.json")
def test_every_flag_keeps_its_default_and_its_choices(path):
    current = interface.flags()
    for flag, (default, repeats, choices) in json.loads(path.read_text()).items():
        assert current[flag][:2] == [default, repeats], flag
        assert set(current[flag][2]) >= set(choices), flag
