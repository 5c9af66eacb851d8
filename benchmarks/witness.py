"""Measures how long a witness alone takes, in one process whose engine has started.

    python benchmarks/witness.py FOLDER

benchmarks/cases.py describes what FOLDER holds. A time includes parsing, solving, creating the
tables on their first use, and the engine's confirmation.
"""

import argparse
import gc
import statistics
import time
from functools import cache
from pathlib import Path

from cases import read_cases

from sqlassay.analysis.analyser import Analyser
from sqlassay.engines.registry import Engines
from sqlassay.errors import SqlassayError
from sqlassay.schema.load import load_catalog, schema_files


def measure(folder: Path, engines: Engines) -> None:
    @cache
    def analyser_for(schema: Path, dialect: str) -> Analyser:
        catalog = load_catalog(schema_files([schema]), dialect)
        analyser = Analyser(catalog, engines.engine_for(catalog))
        analyser.witness("SELECT 1")
        gc.freeze()
        return analyser

    times, found = [], 0
    for case in read_cases(folder):
        analyser = analyser_for(case.schema, case.dialect)
        began = time.perf_counter()
        found += analyser.witness(case.query.strip().rstrip(";")).status == "witnessed"
        times.append(1000 * (time.perf_counter() - began))
        gc.collect()
    p95 = sorted(times)[int(0.95 * len(times))]
    print(f"witnesses  {found} of {len(times)}")
    print(f"ms         median {statistics.median(times):.0f}, p95 {p95:.0f}", end="")
    print(f", mean {statistics.mean(times):.0f}, most {max(times):.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    gc.disable()  # As in a worker, which collects between jobs.
    try:
        with Engines() as engines:
            measure(parser.parse_args().folder, engines)
    except SqlassayError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
