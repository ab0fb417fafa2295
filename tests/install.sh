#!/usr/bin/env bash
# Install the committed source from a wheel and from a git URL, each into an empty environment,
# then work outside the checkout: beside a user's own modules, and through every tutorial.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
git clone --quiet "$checkout" source

for way in wheel git; do
    "${PYTHON:-python3}" -m venv "$way"
    pip=("$scratch/$way/bin/python" -m pip --quiet)
    if [ "$way" = wheel ]; then
        "${pip[@]}" wheel --no-deps --wheel-dir dist ./source
        "${pip[@]}" install dist/*.whl pytest
    else
        "${pip[@]}" install "git+file://$checkout" pytest
    fi
    mkdir "$way-work"
    for name in models sim planner; do
        echo "raise SystemExit('the wrong $name')" > "$way-work/$name.py"
    done
    (
        cd "$way-work"
        "../$way/bin/teamsim" run paper-small --replications 2 --workers 2 | grep "earns 1.35"
        "../$way/bin/python" -c "from teamsim import sim; print(sim.run('paper-small'))"
        "../$way/bin/pytest" -q --noconftest ../source/tests/test_docs.py -k "examples and tutorials"
    )
done
