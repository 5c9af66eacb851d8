"""How long schemas take to load, and an edited file to split again.

    python benchmarks/schema_load.py [FOLDER]

FOLDER is a schema or migration folder of your own. The other inputs are generated.
"""

import argparse
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from sqlassay.schema.load import catalog_from_text, guess_dialect, load_catalog, schema_files
from sqlassay.text.split import resplit, split_statements
from sqlassay.text.sql import Span

ROW = "{0}, 'Ada O''Brien; no. {0}', '2024-03-01 10:00:00', 12.50"
DUMP_FORMS = {
    "COPY": (
        "postgres",
        "COPY t0 FROM stdin;\n" + "1\tAda O'Brien; no. 1\t2024-03-01\t12.50\n" * 20_000 + "\\.\n",
    ),
    "long INSERTs": (
        "mysql",
        "INSERT INTO t0 VALUES " + ",".join(f"({ROW.format(n)})" for n in range(15_000)) + ";\n",
    ),
    "an INSERT a row": (
        "sqlite",
        "".join(f"INSERT INTO t0 VALUES ({ROW.format(n)});\n" for n in range(10_000)),
    ),
}


def seconds(job: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start


def migrations(tables: int) -> str:
    return "".join(
        f"""CREATE TABLE new{n} (
              id serial PRIMARY KEY, name varchar(40) NOT NULL UNIQUE, created timestamptz,
              price numeric(8, 2) CHECK (price > 0), parent int REFERENCES t{n // 2} (id), old int);
            ALTER TABLE new{n} RENAME TO t{n};
            ALTER TABLE t{n} DROP COLUMN old, DROP CONSTRAINT new{n}_name_key;
            ALTER TABLE t{n} RENAME price TO cost;
            CREATE UNIQUE INDEX ON t{n} (lower(name));"""
        for n in range(tables)
    )


def measure_folder(folder: Path) -> None:
    def load() -> None:
        files = schema_files([folder])
        load_catalog(files, guess_dialect(files))

    print(f"{folder}: {seconds(load):.2f} s at first, {seconds(load):.2f} s again")


def measure_scaling() -> None:
    for tables in (100, 1_000):
        taken = seconds(catalog_from_text, migrations(tables), "postgres")
        print(f"{tables} tables: {taken:.2f} s, {taken / tables * 1000:.2f} ms a table")


def measure_dumps(megabytes: int) -> None:
    for form, (dialect, rows) in DUMP_FORMS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "dump.sql")
            with path.open("w", encoding="utf-8") as file:
                file.write("CREATE TABLE t0 (a int, b text, c date, d real);\n")
                file.writelines(rows for _ in range(megabytes * 2**20 // len(rows) + 1))
                file.write("CREATE TABLE t1 (a int);\n")
            taken = seconds(load_catalog, [path], dialect)
            tracemalloc.start()
            tables = len(load_catalog([path], dialect).tables)
            peak = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
        print(f"{megabytes} MB dump, {form}: {taken:.1f} s, peak {peak:.0f} MB, {tables} tables")


def measure_edits() -> None:
    query = "-- name: Q :many\nSELECT a, b\nFROM t\nJOIN u ON u.id = t.id\nWHERE c = 'x'\n;\n\n"
    text = query * (10_000 // query.count("\n"))
    print(f"10,000 lines, split: {seconds(split_statements, text, 'postgres') * 1000:.0f} ms")
    old = split_statements(text, "postgres")
    times = [
        seconds(resplit, old, f"{text[:at]} {text[at:]}", Span(at, at), 1, "postgres")
        for at in (statement.span.end for statement in old[::20])
    ]
    print(f"10,000 lines, one edit: median {statistics.median(times) * 1000:.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--dump-megabytes", type=int, default=200)
    options = parser.parse_args()
    if options.folder:
        measure_folder(options.folder)
    measure_scaling()
    measure_edits()
    measure_dumps(options.dump_megabytes)


if __name__ == "__main__":
    main()
