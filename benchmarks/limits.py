"""Input past each limit is refused, with memory capped at 2 GB and CPU time at 30 seconds.

python benchmarks/limits.py
"""

import gzip
import json
import tempfile
from pathlib import Path

from measuring import TEAMSIM, measure, print_header, print_row

CAPPED = ("prlimit", f"--data={2 * 2**30}", "--cpu=30", TEAMSIM)
WORK = {"reward": 1, "duration": 2, "resource": 0.5}


def team(tasks=1, agents=1, work=WORK, **top):
    members = {
        "agents": {f"a{number}": {"capacity": 1} for number in range(agents)},
        "tasks": {f"t{number}": work for number in range(tasks)},
    }
    return json.dumps(members | top).encode()


def study(**keys):
    return json.dumps({"scenario": "paper-small", **keys}).encode()


def aliases():
    levels = (f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 10)}]" for n in range(1, 12))
    return "\n".join(["l0: &l0 [1]", *levels]).encode()


CHANGE = {"at": 5, "reward": 2}
AXES = {f"agents.agent-{n}.capacity": list(range(1, 2001)) for n in (1, 2)}
CASES = {
    "a 40 MB scenario": ("check", "a.yaml", lambda: b"# comment\n" * 4_000_000),
    "100,000 levels of YAML": ("check", "a.yaml", lambda: b"[" * 100_000),
    "100,000 levels of JSON": ("check", "a.json", lambda: b"[" * 100_000 + b"]" * 100_000),
    "aliases for 10^11 values": ("check", "a.yaml", aliases),
    "10,001 tasks": ("check", "a.json", lambda: team(tasks=10_001)),
    "5,001 agents": ("check", "a.json", lambda: team(agents=5_001)),
    "50 million pairs": ("check", "a.json", lambda: team(10_000, 5_000)),
    "10,001 changes": ("check", "a.json", lambda: team(changes=[CHANGE] * 10_001)),
    "10^12 rounds": ("run", "a.json", lambda: team(horizon=10**12)),
    "a duration of 10^9": ("run", "a.json", lambda: team(work=WORK | {"duration": 10**9})),
    "a grid of 4 million": ("study", "a.json", lambda: study(grid=AXES)),
    "10^9 replications": ("study", "a.json", lambda: study(replications=10**9)),
    "a log that unpacks to 3 GB": (
        "fit",
        "a.csv.gz",
        lambda: gzip.compress(b"a,b\n" * 2**22) * 192,
    ),
}


def main():
    print_header("Input", "Seconds", "MB", "Message")
    with tempfile.TemporaryDirectory() as folder:
        for name, (command, file, contents) in CASES.items():
            (path := Path(folder, file)).write_bytes(contents())
            refusal = measure(*CAPPED, command, path, status=2)
            message = refusal.output.strip().replace(f"{folder}/", "")
            print_row(name, f"{refusal.seconds:.1f}", f"{refusal.megabytes:.0f}", message)


if __name__ == "__main__":
    main()
