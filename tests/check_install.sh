#!/usr/bin/env bash
# Install each argument into a fresh environment outside the checkout, and run the main job there.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$(dirname "$0")/../examples" "$scratch"
for source in "$@"; do
    python3 -m venv --clear "$scratch/env"
    "$scratch/env/bin/pip" install --quiet --disable-pip-version-check "$source"
    (cd "$scratch" && env/bin/python examples/main_job.py && env/bin/lmomkit fit examples/synthetic_peaks.csv) >/dev/null
    echo "the main job runs from $source"
done
