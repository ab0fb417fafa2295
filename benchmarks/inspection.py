"""What it costs to look into `paper-large` when only its phases were stored.

Run `python benchmarks/inspection.py` for all parts, or name some: sizes, windows, exports.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from measuring import TEAMSIM, measure, print_header, print_row

from teamsim.analysis import query, read_log
from teamsim.sim import open_run

HORIZON, WINDOW, TRIES = 10_000_000, 1_000, 15
FORMATS = ("csv", "jsonl", "parquet", "xes", "trace")


def sizes(run):
    stored = sum(path.stat().st_size for path in run.rglob("*") if path.is_file())
    page = run.with_name("report.html")
    report = measure(TEAMSIM, "report", run, "--out", page)
    explain = measure(TEAMSIM, "explain", run, "--round", 1_204_551, "--task", "task-5")
    print_header("run folder", "report", "making the report", "explaining a task")
    megabytes = (f"{size / 1e6:.2f} MB" for size in (stored, page.stat().st_size))
    print_row(*megabytes, f"{report.seconds:.1f} s", f"{explain.seconds:.1f} s")


def windows(run):
    """A quarter as many tasks run in the warm-up, so the first rounds after it are timed too."""

    def call(first, last, level):
        began = time.process_time()
        read_log(run, first=first, last=last, events=level)
        return time.process_time() - began

    def command(first, last, level):
        return measure(
            TEAMSIM, "log", run, "--from", first, "--to", last, "--events", level
        ).seconds

    firsts = (1, open_run(run).replications[0].warmup_ends, HORIZON - WINDOW + 1)
    bounds = [(first, first + WINDOW - 1) for first in firsts]
    print_header("1,000 rounds", "first", "after the warm-up", "last", "last / first")
    for level in ("tasks", "rounds"):
        counts = [len(read_log(run, first=a, last=b, events=level)) for a, b in bounds]
        print_row(
            f"events, level {level}", *(f"{n:,}" for n in counts), f"{counts[2] / counts[0]:.2f}"
        )
        for name, timed, tries in (("teamsim log", command, 3), ("read_log", call, TRIES)):
            # In turn, so that a busy moment slows all alike.
            seconds = [[timed(*window, level) for window in bounds] for _ in range(tries)]
            usual = list(map(median, zip(*seconds, strict=True)))
            print_row(
                name, *(f"{1000 * one:.0f} ms" for one in usual), f"{usual[2] / usual[0]:.2f}"
            )


def exports(run):
    def events_from(first):
        sql = "SELECT sum(starts + completions)::BIGINT AS events FROM by_task"
        return query(run, sql, first=first)["events"][0].as_py()

    each_round = events_from(HORIZON - 99_999) / 100_000
    firsts = [HORIZON - int(1.01 * events / each_round) for events in (1e6, 1e7)]
    counts = [events_from(first) for first in firsts]
    memories = (f"peak memory, {count / 1e6:.1f} million events" for count in counts)
    print_header("format", *memories, "ratio", "events a second")
    for format in FORMATS:
        options = ("--format", format, "--out", os.devnull)
        small, large = (measure(TEAMSIM, "log", run, "--from", one, *options) for one in firsts)
        print_row(
            format,
            *(f"{one.megabytes:.0f} MB" for one in (small, large)),
            f"{large.megabytes / small.megabytes:.2f}",
            f"{counts[1] / large.seconds:,.0f}",
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sizes, windows, exports)}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        measure(TEAMSIM, "run", "paper-large", "--events", "phases", "--out", folder)
        for name in sys.argv[1:] or parts:
            parts[name](folder)
            print()
