"""Keep what the installed release makes. Run `python -m released.record` in tests/."""

import contextlib
import json
import pickle
import tempfile
from pathlib import Path

import lmomkit as lk
from released import interface, results


def write_json(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def stop_half_way(done, total):
    if done >= total / 2:
        raise KeyboardInterrupt


def record(folder):
    folder.mkdir()  # what a release made is never rewritten
    for part in ("pickles", "saved", "commands"):
        (folder / part).mkdir()
    made = {name: results.make(name) for name in results.PICKLED | results.SEEDED}
    controls = {f"control-{name}": item for name, item in results.controls().items()}
    for name, item in ({name: made[name] for name in results.PICKLED} | controls).items():
        (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(item))
    for name in ("fit", "frame-fit", "frame-selection"):  # the first protocols rebuild otherwise
        (folder / "pickles" / f"{name}.protocol-0").write_bytes(pickle.dumps(made[name], 0))
    for name in results.SAVED:
        lk.save(made[name], folder / "saved" / f"{name}.json")
    with contextlib.suppress(KeyboardInterrupt):
        checkpoint = folder / "saved" / "checkpoint.json"
        lk.simulate(**results.LONG_STUDY, threads=1, checkpoint=checkpoint, progress=stop_half_way)
    write_json(folder / "results.json", {name: results.describe(made[name]) for name in made})
    write_json(folder / "signatures.json", interface.signatures())
    write_json(folder / "flags.json", interface.flags())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        interface.write_inputs(Path(scratch))
        for name in interface.COMMANDS:
            for format in ("json", "csv"):
                text = interface.output(name, format)
                text = json.dumps(json.loads(text)) + "\n" if format == "json" else text
                (folder / "commands" / f"{name}.{format}").write_text(text)


if __name__ == "__main__":
    record(Path(__file__).with_name(lk.__version__).resolve())
