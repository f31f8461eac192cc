"""Coverage-guided fuzzing of `lk.read` and `lk.load`: `make fuzz`.

Usage: python tests/fuzz.py read|load FOLDER [libFuzzer's options]

Anything but a result or the documented error is a fault; so is a warning that is not a FitWarning,
a slow call, or much memory. The input that caused it is kept in FOLDER.
"""

import copy
import io
import json
import random
import shutil
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["lmomkit"], enable_loader_override=False):
    import lmomkit as lk
    import lmomkit._sites.analysis
    import lmomkit._storage

TESTS = Path(__file__).parent
# The last byte of an input chooses its options.
OPTIONS = [
    *[{}] * 12,
    *({"column": column} for column in (1, 2, [2, 3], "flow", "00060", "PRCP")),
    *({"site_column": column} for column in (1, "none")),
    *({"date_column": column} for column in (1, 2, "none")),
    *({"date_format": form} for form in ("dmy", "mdy", "excel", "%y%m%d")),
    *({"delimiter": mark} for mark in (",", "space", "none", "\u00b7")),
    *({"header_line": line} for line in (0, 1, 3)),
    {"decimal": ","},
    {"missing": ["x", -1]},
    {"keep_sentinels": True},
    {"exclude_codes": "7,E"},
    {"encoding": "shift_jis"},
    {"sheet": 1},
]
ODD_VALUES = [
    None,
    True,
    0,
    -1,
    2,
    0.5,
    1e308,
    10**9,
    10**30,
    "",
    "nan",
    "gev",
    [],
    [[]],
    [1, 2],
    {},
]


def read(data):
    options = OPTIONS[data[-1] % len(OPTIONS)] if data else {}
    try:
        records = lk.read(io.BytesIO(data[:-1]), **options)
    except lk.ReadError:
        return
    for record in records.values():
        assert np.isfinite(record.values).all() and repr(record)
    with suppress(ValueError):  # the check of plausibility has its own refusals
        lk.analyse(records, "gumbel")


def load(data):
    (path := FOLDER / "input.json").write_bytes(data)
    try:
        item = lk.load(path)
    except ValueError:
        return
    assert repr(item)


def mutate_json(data, most, seed):
    """Changed bytes are seldom JSON any more, so most changes replace one value by another."""
    chance = random.Random(seed)
    try:
        holder = [json.loads(data)]
    except (ValueError, RecursionError):
        return atheris.Mutate(data, most)

    def some_place():
        parent, key = holder, 0
        while parent[key] and isinstance(parent[key], (list, dict)) and chance.random() < 0.85:
            parent = parent[key]
            key = chance.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        return parent, key

    (parent, key), (other, other_key) = some_place(), some_place()
    parent[key] = copy.deepcopy(chance.choice([*ODD_VALUES, *[other[other_key]] * 5]))
    changed = json.dumps(holder[0]).encode()[:most]
    return changed if chance.random() < 0.8 else atheris.Mutate(data, most)


def plant_seeds(target, corpus):
    """The synthetic files of the tests."""
    if target == "load":
        for path in (*TESTS.glob("saved/*.json"), *TESTS.glob("released/*/saved/*.json")):
            shutil.copy(path, corpus)
        return
    for number, content in enumerate(sample_files()):
        content = content.encode() if isinstance(content, str) else content
        (corpus / f"seed-{number}").write_bytes(content + b"\0")


def sample_files():
    sys.path.insert(0, str(TESTS / "io"))
    import test_agencies
    import test_formats
    import test_layouts

    for module in (test_agencies, test_formats):
        constants = (value for name, value in vars(module).items() if name.isupper())
        yield from (value for value in constants if isinstance(value, (str, bytes)))
    for chance in map(random.Random, range(40)):
        dates, values, _ = test_layouts.known_series(chance)
        yield test_layouts.random_file(chance, dates[:12], values[:12])[0]
    yield "year," + ",".join(test_layouts.MONTHS) + "\n2001" + ",1.5" * 12 + "\n2002" + ",2" * 12
    yield "site,param,year,value\n" + "".join(f"A,{n % 2},{2000 + n // 2},{n}\n" for n in range(9))


if __name__ == "__main__":
    target, FOLDER = sys.argv[1], Path(sys.argv[2])
    (corpus := FOLDER / target).mkdir(parents=True, exist_ok=True)
    plant_seeds(target, corpus)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", lk.FitWarning)
    limits = ["-timeout=10", "-rss_limit_mb=1500", "-max_len=16384", f"-artifact_prefix={FOLDER}/"]
    arguments = [sys.argv[0], str(corpus), *limits, *sys.argv[3:]]
    if target == "read":
        atheris.Setup(arguments, read)
    else:
        atheris.Setup(arguments, load, custom_mutator=mutate_json)
    atheris.Fuzz()
