"""How far the main loops are from the work that they cannot avoid.

Usage: floors.py PROGRAM, where PROGRAM is a build of hot_loops.cpp.
"""

import os
import subprocess
import sys

LENGTHS = (15, 30, 50, 100)
# Each loop, its floors, and how many series or replicates to time.
LOOPS = [
    ("moments", ("read", "comparators"), 100_000),
    ("fit", ("read", "comparators"), 100_000),
    ("simulate", ("logarithms",), 8192),
    ("study", ("logarithms-study",), 4096),
]
# NumPy asks for huge pages for its large arrays; this gives the program the same.
ENVIRONMENT = os.environ | {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}


def nanoseconds(program, loop, n, items):
    return float(subprocess.check_output([program, loop, str(n), str(items), "6"], env=ENVIRONMENT))


def main(program):
    print(
        "| Loop | n | ns | Floors, ns | Over the highest floor |\n| --- | --- | --- | --- | --- |"
    )
    for loop, floors, items in LOOPS:
        for n in LENGTHS:
            rounds = [
                [nanoseconds(program, name, n, items) for name in (loop, *floors)] for _ in range(4)
            ]
            ours, *least = map(min, zip(*rounds, strict=True))
            listed = ", ".join(
                f"{name} {time:.0f}" for name, time in zip(floors, least, strict=True)
            )
            print(f"| {loop} | {n} | {ours:.0f} | {listed} | {ours / max(least):.1f}x |")


if __name__ == "__main__":
    main(sys.argv[1])
