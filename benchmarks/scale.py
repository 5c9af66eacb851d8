"""Measures the `sqlassay generate` command on little, much and hostile input, which it makes up.

    python benchmarks/scale.py [start] [growth] [hostile] [--scale FRACTION] [--jobs N]

start     one query, once the cache is filled: the median of seven runs
growth    100 and 1,000 queries in a file; 100 and 1,000 tables in a schema
hostile   input past the limits, and a dump of 200 MB

Seconds are those of the whole process. Memory is the peak of the resident sizes of the command, its
workers and their engines, added up, so shared pages count more than once.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

import psutil

_COMMAND = (sys.executable, "-m", "sqlassay")
_SAMPLE_SECONDS = 0.1
_STARTS = 7
_QUERIES_ON_TABLES = 20
_SHAPES = (
    "SELECT name FROM t{t} WHERE amount > {n}",
    "SELECT a.name, b.amount FROM t{t} a JOIN t{p} b ON b.id = a.parent WHERE b.amount <= {n}",
    "SELECT parent, SUM(amount) FROM t{t} WHERE amount <> {n} GROUP BY parent",
    "SELECT id FROM t{p} a WHERE NOT EXISTS (SELECT 1 FROM t{t} WHERE parent = a.id AND id > {n})",
)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    outcome: str


def schema(tables: int) -> str:
    """A binary tree of tables, each with a foreign key to its parent."""
    return "".join(
        f"CREATE TABLE t{n} (id integer PRIMARY KEY, name text NOT NULL, "
        f"amount integer CHECK (amount >= 0), parent integer REFERENCES t{n // 2} (id));\n"
        for n in range(tables)
    )


def queries(count: int, tables: int) -> str:
    """No two are alike, and they are spread over the tables."""
    chosen = (1 + n * 7919 % (tables - 1) for n in range(count))
    return "".join(
        _SHAPES[n % len(_SHAPES)].format(t=table, p=table // 2, n=n + 1) + ";\n"
        for n, table in enumerate(chosen)
    )


def hostile_queries(scale: float) -> Iterator[tuple[str, str]]:
    many, tables = round(20_000 * scale), max(2, round(40 * scale))
    yield f"{many:,} nested parentheses", f"SELECT {'(' * many}1{')' * many}"
    yield f"{many:,} items in IN", f"SELECT name FROM t1 WHERE amount IN {tuple(range(many))}"
    sources = ", ".join(f"t{n}" for n in range(tables))
    yield f"cross product of {tables} tables", f"SELECT t0.name FROM {sources}"
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT MAX(i) FROM n"
    yield "endless recursion", endless
    yield "pg_sleep(600)", "SELECT pg_sleep(600)"


def write_dump(path: Path, megabytes: int, as_copy: bool) -> None:
    name = "Some name; " * 9
    if as_copy:
        head, row, tail = "COPY t0 (id, name) FROM stdin;\n", f"1\t{name}\n", "\\.\n"
    else:
        head, row, tail = "", f"INSERT INTO t0 (id, name) VALUES (1, '{name}');\n", ""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(schema(2) + head)
        file.writelines(repeat(row, megabytes * 2**20 // len(row)))
        file.write(tail)


def family_size(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total


class Bench:
    def __init__(self, folder: Path, options: argparse.Namespace) -> None:
        self._folder = folder
        self._scale: float = options.scale
        self._jobs: int = options.jobs

    def start(self) -> None:
        self._write(schema(4), queries(2, 4).splitlines()[1])
        for arguments in (["--version"], ["--help"], ["generate", "queries.sql"]):
            _first, *later = (self._seconds(arguments) for _ in range(1 + _STARTS))
            print(f"{' '.join(arguments):<32}{statistics.median(later):7.2f} s", flush=True)

    def growth(self) -> None:
        sizes = [max(2, round(size * self._scale)) for size in (100, 1000)]
        for size in sizes:
            self._write(schema(10), queries(size, 10))
            self._report(f"{size:,} queries")
        for size in sizes:
            self._write(schema(size), queries(_QUERIES_ON_TABLES, size))
            self._report(f"{size:,} tables, {_QUERIES_ON_TABLES} queries")

    def hostile(self) -> None:
        for label, sql in hostile_queries(self._scale):
            self._write(schema(40), sql)
            self._report(label)
        megabytes = max(1, round(200 * self._scale))
        for as_copy in (True, False):
            self._write("", queries(1, 2))
            write_dump(self._folder / "schema.sql", megabytes, as_copy)
            self._report(f"{megabytes} MB dump, {'COPY' if as_copy else 'INSERT'}")

    def fill_cache(self) -> None:
        self._write(schema(2), queries(1, 2))
        self._seconds(["generate", "queries.sql"])

    def _write(self, ddl: str, text: str) -> None:
        (self._folder / "schema.sql").write_text(ddl, encoding="utf-8")
        (self._folder / "queries.sql").write_text(text, encoding="utf-8")

    def _seconds(self, arguments: list[str]) -> float:
        began = time.perf_counter()
        command = [*_COMMAND, *arguments]
        subprocess.run(command, cwd=self._folder, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - began

    def _report(self, label: str) -> None:
        run = self._measure()
        print(f"{label:<32}{run.seconds:7.2f} s {run.megabytes:6.0f} MB  {run.outcome}", flush=True)

    def _measure(self) -> Run:
        options = ["--dialect=postgres", "--format=json", f"--jobs={self._jobs}"]
        command = [*_COMMAND, "generate", "queries.sql", *options]
        peak = 0
        with tempfile.TemporaryFile() as output:
            began = time.perf_counter()
            with psutil.Popen(command, cwd=self._folder, stdout=output) as process:
                while process.poll() is None:
                    peak = max(peak, family_size(process))
                    time.sleep(_SAMPLE_SECONDS)
            seconds = time.perf_counter() - began
            output.seek(0)
            return Run(seconds, peak / 2**20, _outcome(output.read()))


def _outcome(output: bytes) -> str:
    reports = json.loads(output)["queries"] if output else []
    statuses = Counter(
        report["status"] + (", out of time" if report["timed_out"] else "") for report in reports
    )
    if len(reports) == 1:
        return ": ".join(filter(None, [*statuses, reports[0]["reason"]]))
    return "; ".join(f"{count} {status}" for status, count in statuses.items()) or "could not run"


def main() -> None:
    parts = ("start", "growth", "hostile")
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=parts, help="default: all")
    parser.add_argument("--scale", type=float, default=1, help="shrinks the sizes, for a trial")
    parser.add_argument("--jobs", type=int, default=2, help="passed to sqlassay (default: 2)")
    options = parser.parse_args()
    if not set(options.parts) <= set(parts):
        parser.error(f"choose among {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options)
        bench.fill_cache()
        for part in options.parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
