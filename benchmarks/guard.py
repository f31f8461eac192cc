"""Hold the hot loops to a budget of instructions, which a busy machine does not disturb.

Usage: guard.py BUILD_FOLDER [--update]

Valgrind counts them. It cannot run AVX-512, so that path has no budget. After checking, the guard
checks itself: each loop is run on 20% more data than it is charged for, and must break its budget.
"""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUDGET = Path(__file__).with_name("budget.json")
ALLOWANCE = 1.05
ITEMS = 2560
PATHS = ("baseline", "avx2")
LOOPS = (
    "moments 15",
    "moments 50",
    "moments 300",
    "moments-columns 50",
    "fit 15",
    "fit 50",
    "fit-gaps 50",
    "fit-float32 50",
    "fit-alone 50",
    "fit-pe3 50",
    "fit-kappa 50",
    "fit-likelihood 50",
    "trend 60",
    "regress 60",
    "regress-likelihood 60",
    "simulate 50",
    "simulate-sobol 50",
    "simulate-pe3 30",
    "simulate-inhomogeneous 30",
    "study 30",
    "select-chi-square 50",
    "select-divergence 50",
    "logpdf-gev 50",
    "cdf-gno 50",
    "cdf-pe3 50",
    "ppf-pe3 50",
)


def instructions(program, loop, items):
    """Of the second of two runs, so that no table is being built."""
    command = [
        "valgrind",
        "--tool=callgrind",
        "--callgrind-out-file=/dev/null",
        "--collect-atstart=no",
        "--toggle-collect=*measured_runs*",
    ]
    done = subprocess.run(
        [*command, program, *loop.split(), str(items), "1"],
        capture_output=True,
        text=True,
        check=True,
    )
    return int(re.search(r"Collected : (\d+)", done.stderr)[1])


def measure(folder, cases, items):
    def count(case):
        path, loop = case.split(" ", 1)
        return round(instructions(folder / f"hot_loops_{path}", loop, items) / ITEMS)

    with ThreadPoolExecutor(2) as pool:
        return dict(zip(cases, pool.map(count, cases), strict=True))


def over_budget(counts, budget):
    return [case for case, count in counts.items() if count > ALLOWANCE * budget[case]]


def main(folder, update):
    compiler = subprocess.check_output(
        [folder / "hot_loops_baseline", "--compiler"], text=True
    ).strip()
    counts = measure(folder, [f"{path} {loop}" for path in PATHS for loop in LOOPS], ITEMS)
    if update:
        BUDGET.write_text(
            json.dumps({"compiler": compiler, "instructions": counts}, indent=2) + "\n"
        )
    saved = json.loads(BUDGET.read_text())
    budget = saved["instructions"]
    if saved["compiler"] != compiler:
        print(f"The budget is for compiler {saved['compiler']}, and this is {compiler}.")
    for case, count in counts.items():
        print(f"{case:28} {count:7,} instructions an item, {count / budget[case]:4.0%} of budget")
    if failed := over_budget(counts, budget):
        return f"Over budget: {', '.join(failed)}"

    heavier = measure(
        folder, [case for case in counts if case.startswith(PATHS[-1])], ITEMS * 6 // 5
    )
    caught = over_budget(heavier, budget)
    print(f"Within budget. Made 20% heavier, {len(caught)} of {len(heavier)} loops fail the guard.")
    return (
        None
        if len(caught) == len(heavier)
        else "The guard missed a heavier loop; update the budget."
    )


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), "--update" in sys.argv[2:]))
