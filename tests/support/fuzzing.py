"""What the fuzz tests of scenarios, sheets and logs ask of each input."""

import contextlib
import math
import signal

import pytest

from teamsim import sim

PATIENCE_SECONDS = 60


@contextlib.contextmanager
def patience():
    """Fails on a hang. It counts this process's own work, so that a busy machine fails nothing."""
    before = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("this input hangs"))
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def run_briefly(scenario, **options):
    result = sim.run(scenario, horizon=min(200, scenario.horizon), workers=1, **options)
    assert all(map(math.isfinite, result.replications[0].metrics.values()))
    return result


def damaged_bytes(draw, contents, snippets=(b'"', b"\n", b"9")):
    for _ in range(draw.choice([1, 1, 2, 4])):
        at, other = draw.randrange(len(contents) + 1), draw.randrange(len(contents) + 1)
        snippet = draw.choice(snippets)
        pieces = [b"", snippet, snippet, draw.randbytes(draw.randint(1, 2)), contents[other:][:30]]
        contents = contents[:at] + draw.choice(pieces) + contents[at + draw.choice([0, 0, 1, 20]) :]
    return contents
