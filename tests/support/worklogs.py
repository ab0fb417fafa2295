"""A small work log with known contents, and ways to save it and to fit it."""

import csv
import io
import random
import warnings
from collections import defaultdict
from datetime import datetime, timedelta
from xml.sax.saxutils import quoteattr

import openpyxl

from teamsim.scenarios import fit

HEADER = ["Case ID", "Activity", "Resource", "Start Timestamp", "Complete Timestamp"]


def executions(count=40, seed=1):
    """Rows of case, task, agent, start and end. They reach past the 12th of a month."""
    rng = random.Random(seed)
    start, rows = datetime(2024, 3, 8, 8), []
    for number in range(count):
        start += timedelta(hours=rng.randint(2, 9), minutes=rng.randint(0, 59))
        end = start + timedelta(seconds=rng.randint(60, 4000))
        task = rng.choice(["Prüfen", "Pack, seal", "Lift"])
        rows.append([f"C{number}", task, rng.choice(["José", "Zoë", "007", "7", "12"]), start, end])
    return rows


def expected(rows):
    """The executions and mean seconds of each pair, worked out without the product."""
    seconds = defaultdict(list)
    for _, task, agent, start, end in rows:
        seconds[task, agent].append((end - start).total_seconds())
    return {pair: (len(each), round(sum(each) / len(each), 3)) for pair, each in seconds.items()}


def found(fitted):
    return {(p.task, p.agent): (p.executions, round(p.mean_seconds, 3)) for p in fitted.pairs}


def csv_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def xes_text(rows):
    def attribute(kind, key, value):
        return f'<{kind} key="{key}" value={quoteattr(value)}/>'

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<log xmlns="http://www.xes-standard.org/">']
    for case, task, agent, *times in rows:
        lines += ["<trace>", attribute("string", "concept:name", case)]
        for step, time in zip(("start", "complete"), times, strict=True):
            lines += [
                "<event>",
                attribute("string", "concept:name", task),
                attribute("string", "org:resource", agent),
                attribute("string", "lifecycle:transition", step),
                attribute("date", "time:timestamp", f"{time.isoformat()}.000+01:00"),
                "</event>",
            ]
        lines.append("</trace>")
    return "\n".join([*lines, "</log>\n"])


def workbook(**sheets):
    """The bytes of an xlsx file with these rows in each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def saved(folder, contents, name):
    """A file of bytes, of text, or of rows as CSV."""
    if isinstance(contents, list):
        contents = csv_text(contents)
    path = folder / name
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def heard(function, *arguments, **options):
    """A function's result, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, "\n".join(str(each.message) for each in caught)


def fitted(folder, contents, **options):
    """The fit of a log, which must account for every row."""
    result, _ = heard(fit, saved(folder, contents, "log"), **options)
    assert result.rows == result.rows_used + sum(result.skipped.values())
    return result
