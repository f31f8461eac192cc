"""The compiled core, on the best SIMD path that this CPU has or the one LMOMKIT_SIMD names."""

import importlib
import importlib.util
import os

_cpu = importlib.import_module("lmomkit._cpu")
paths = tuple(
    name for name in _cpu.supported_paths() if importlib.util.find_spec(f"lmomkit._core_{name}")
)
if not paths:
    raise ImportError("this build of lmomkit has no SIMD path that runs on this CPU")
path = os.environ.get("LMOMKIT_SIMD", "").strip().lower() or paths[0]
if path not in paths:
    raise ImportError(
        f"LMOMKIT_SIMD is {path!r}, but the paths available here are {', '.join(paths)}"
    )

_native = importlib.import_module(f"lmomkit._core_{path}")
globals().update({name: value for name, value in vars(_native).items() if name[0] != "_"})
