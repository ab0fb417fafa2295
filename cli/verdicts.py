"""A study's result, for a person to read."""

from __future__ import annotations

import shlex
from collections import Counter
from typing import Any

from ..analysis import StudyResult
from ..analysis.studies.wording import INDICES, answer_of, extent_of, unmoved_in, verdict_of
from ..models.wording import figure, printable, signed
from .output import print_some


def print_study(result: StudyResult) -> None:
    print(printable(f"{result.name}: {result.scenario}, {extent_of(result)}, seed {result.seed}"))
    cells: list[tuple[str, ...]]
    if len(result.variants) > 1:
        print("Differences are from the baseline. Each metric's intervals hold together at 95%.")
        for metric in result.metrics:
            _print_differences(result, metric)
    else:
        rows = [row for metric in result.metrics for row in result.rows("metrics", metric=metric)]
        cells = [(row["metric"], figure(row["mean"]), _interval(row)) for row in rows]
        print_some(("metric", "baseline", "95% interval"), cells, "lrl")
    if result.method:
        _print_sensitivity(result)
    if result.search:
        cells = [
            (figure(row["value"]), figure(row["mean"]), _interval(row), f"{row['replications']:,}")
            for row in result.rows("search")
        ]
        header = (result.search["setting"], result.search["metric"], "interval", "replications")
        print_some(header, cells, "rrlr")
        print(printable(answer_of(result)))
    failed = Counter((row["variant"], row["cause"]) for row in result.rows("failures"))
    if failed:
        cells = [(variant, f"{count:,}", cause) for (variant, cause), count in failed.items()]
        print_some(("variant", "failed", "cause"), cells, "lrl")
    for remark in result.remarks:
        print(f"\nNote: {printable(remark)}")
    if result.folder is None:
        print("\nAdd --out DIR to keep the replications, with tables and figures.")
    else:
        folder = shlex.quote(str(result.folder))
        print(f"\nTables and figures are in {folder}. See what happened in one replication with:")
        print(f"teamsim log {folder} --variant baseline --replication 0")


def _print_differences(result: StudyResult, metric: str) -> None:
    gaps = {row["variant"]: row for row in result.rows("differences", metric=metric)}
    cells = []
    for row in result.rows("metrics", metric=metric):
        rest = ("",) * 4
        if gap := gaps.get(row["variant"]):
            share = "" if gap["share"] is None else f"{gap['share']:+.1%}"
            rest = (signed(gap["mean"]), share, _interval(gap), verdict_of(gap))
        cells.append((row["variant"], figure(row["mean"]), *rest))
    print_some((metric, "mean", "difference", "", "interval", "verdict"), cells, "lrrrll")


def _print_sensitivity(result: StudyResult) -> None:
    for metric in result.metrics:
        rows = [row for row in result.rows("sensitivity", metric=metric) if row["index"] in INDICES]
        cells = [
            (
                row["setting"],
                INDICES[row["index"]],
                figure(round(row["value"], 3)),
                _interval(row, 3),
            )
            for row in sorted(rows, key=lambda row: (row["index"], -abs(row["value"])))
        ]
        if cells:
            print_some((f"what moves {metric}", "measure", "value", "95% interval"), cells, "llrl")
        elif metric in unmoved_in(result):
            print(printable(f"\nNo setting moved {metric}."))


def _interval(row: dict[str, Any], places: int = 300) -> str:
    if row["ci_low"] is None:
        return ""
    return " to ".join(figure(round(row[end], places)) for end in ("ci_low", "ci_high"))
