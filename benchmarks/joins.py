"""Measures joins and cross products of 4 to 20 tables, on PostgreSQL, in one process.

    python benchmarks/joins.py

The tables form a chain of foreign keys. A dataset's time is that of the whole of `generate`, with
its mutants and proofs, divided by the number of datasets.
"""

import gc
import time

from sqlassay.analysis.analyser import Analyser
from sqlassay.engines.registry import Engines
from sqlassay.schema.load import catalog_from_text

SIZES = (4, 5, 6, 7, 10, 20)
SCHEMA = "CREATE TABLE t0 (id int PRIMARY KEY, amount int);" + "".join(
    f"CREATE TABLE t{n} (id int PRIMARY KEY, amount int, parent int REFERENCES t{n - 1});"
    for n in range(1, max(SIZES))
)


def key_join(size: int) -> str:
    joins = " ".join(f"JOIN t{n} ON t{n}.parent = t{n - 1}.id" for n in range(1, size))
    return f"SELECT t0.id, t{size - 1}.amount FROM t0 {joins} WHERE t0.amount > 5"


def cross_product(size: int) -> str:
    tables = ", ".join(f"t{n}" for n in range(size))
    return f"SELECT t0.id, t{size - 1}.amount FROM {tables} WHERE t0.amount > 5"


def main() -> None:
    catalog = catalog_from_text(SCHEMA, "postgres")
    gc.disable()  # As in a worker, which collects between jobs.
    print("shape          tables  witness ms  datasets  ms a dataset  killed")
    with Engines() as engines:
        analyser = Analyser(catalog, engines.engine_for(catalog), timeout=120)
        analyser.witness(key_join(max(SIZES)))
        for shape in key_join, cross_product:
            for size in SIZES:
                gc.collect()
                began = time.perf_counter()
                analyser.witness(shape(size))
                between = time.perf_counter()
                report = analyser.generate(shape(size))
                each = (time.perf_counter() - between) / len(report.datasets)
                print(
                    f"{shape.__name__.replace('_', ' '):<15}{size:>6}"
                    f"{1000 * (between - began):>12.0f}{len(report.datasets):>10}"
                    f"{1000 * each:>14.0f}  {report.killed}/{report.killable}"
                )


if __name__ == "__main__":
    main()
