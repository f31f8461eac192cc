"""Draw docs/images again, from the examples that the pages show. `make images` runs it."""

import contextlib
import re
import runpy
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.with_name("examples")
BLOCKS = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n!\[[^\]]*\]\((.*?)\))?", re.DOTALL | re.MULTILINE)
DPI = 100


def draw_for(page: Path) -> None:
    """An image that follows a block is that block's figure."""
    blocks, namespace = BLOCKS.findall(page.read_text()), {"__name__": "example"}
    for language, code, image in blocks if any(image for *_, image in blocks) else ():
        if language == "python":
            exec(code, namespace)
            if image:
                plt.gcf().savefig(page.parent / image, dpi=DPI)
        elif image:
            line = code.removeprefix("$ ").splitlines()[0]
            command = [sys.executable, "-m", *shlex.split(line, comments=True)]
            subprocess.run([*command, "--plot", page.parent / image], check=True)


def main() -> None:
    pages = [DOCS.with_name("README.md"), *DOCS.glob("*.md")]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("examples").symlink_to(EXAMPLES)
        for page in pages:
            draw_for(page)
    text = "".join(page.read_text() for page in pages)
    for script in EXAMPLES.glob("gallery/*.py"):
        if (image := f"images/{script.stem}.png") in text:
            runpy.run_path(str(script))
            plt.gcf().savefig(DOCS / image, dpi=DPI)


if __name__ == "__main__":
    plt.switch_backend("agg")
    main()
