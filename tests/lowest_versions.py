"""Print each requirement of pyproject.toml at the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
extras = settings["project"]["optional-dependencies"]
requirements = [
    *settings["build-system"]["requires"],
    *settings["project"]["dependencies"],
    *(item for name in extras.keys() - {"all", "test", "bench"} for item in extras[name]),
]
for requirement in sorted(requirements):
    # pip takes no extras in a constraint.
    print(re.sub(r"\[.*\]", "", requirement).replace(">=", "=="))
