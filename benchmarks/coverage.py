"""Measures how many wrong queries sqlassay's datasets catch, on a folder of cases that you supply.

    python benchmarks/coverage.py generate FOLDER [--jobs N]
    python benchmarks/coverage.py compare FOLDER [--jobs N]

benchmarks/cases.py describes what FOLDER holds.

`generate` sees the queries alone. Each dataset that it prints is then loaded here, and a rival is
killed when it returns other rows than the query on one of them, or raises an error there.
`compare` sees each query with each rival, and its counterexamples are replayed in the same way.
The seconds are those of the whole sqlassay process, summed over one run for each schema.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from cases import Case, Rival, read_cases

from sqlassay.analysis.bags import same_rows
from sqlassay.engines.protocol import Engine, Failure, RejectedError
from sqlassay.engines.registry import Engines
from sqlassay.errors import SqlassayError
from sqlassay.schema.dataset import Result
from sqlassay.schema.load import load_catalog, schema_files

_SEPARATOR = "\n;\n"


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.counts: Counter[str] = Counter()
        self.statuses: Counter[str] = Counter()
        self.seconds = 0.0

    def generate(self, engine: Engine, cases: Sequence[Case]) -> None:
        answers = self._ask(cases[0], "queries", [case.query for case in cases])
        for case, answer in zip(cases, answers, strict=True):
            datasets = answer.get("datasets", [])
            replays = [self._replay(engine, case, dataset, case.rivals) for dataset in datasets]
            self.counts.update(queries=1, datasets=len(datasets), answered=bool(datasets))
            self.statuses.update(mutant["status"] for mutant in answer.get("mutants", []))
            if not case.is_empty:
                has_rows = bool(replays and replays[0][0] and replays[0][0].rows)
                is_witnessed = has_rows and answer["status"] == "witnessed"
                self.counts.update(witnessable=1, witnessed=is_witnessed)
                if not is_witnessed:
                    self._note(case, f"no witness: {answer.get('reason')}")
            for rival in case.rivals:
                self._count(case, rival, any(rival in killed for _, killed in replays))

    def compare(self, engine: Engine, cases: Sequence[Case]) -> None:
        pairs = [(case, rival) for case in cases for rival in case.rivals]
        if not pairs:
            return
        queries, rivals = [case.query for case, _ in pairs], [rival.sql for _, rival in pairs]
        answers = self._ask(cases[0], "pairs", queries, rivals)
        for (case, rival), answer in zip(pairs, answers, strict=True):
            verdict, dataset = answer.get("verdict", "unanswered"), answer.get("dataset")
            self.statuses[verdict] += 1
            is_killed = bool(dataset and self._replay(engine, case, dataset, [rival])[1])
            if (dataset and not is_killed) or (verdict == "equivalent" and rival.killable):
                self._refute(case, f"wrongly called {verdict}: {rival.sql}")
            self._count(case, rival, is_killed)

    def _ask(self, case: Case, key: str, *files: Sequence[str]) -> list[dict]:
        """The answer for each statement of the last file; an empty one where none came."""
        options = ["--schema", case.schema, "--dialect", case.dialect, "--format", "json"]
        for name in ("jobs", "timeout"):
            if (value := getattr(self.options, name)) is not None:
                options += [f"--{name}", str(value)]
        with tempfile.TemporaryDirectory() as scratch:
            paths = [Path(scratch, f"{letter}.sql") for letter in "ab"[: len(files)]]
            for path, statements in zip(paths, files, strict=True):
                path.write_text(_SEPARATOR.join(statements), encoding="utf-8", newline="\n")
            command = [sys.executable, "-m", "sqlassay", self.options.verb, *paths, *options]
            began = time.perf_counter()
            output = subprocess.run(command, stdout=subprocess.PIPE, cwd=scratch).stdout
            self.seconds += time.perf_counter() - began
        heights = ((statement + _SEPARATOR).count("\n") for statement in files[-1][:-1])
        starts = list(accumulate(heights, initial=1))
        answers: list[dict] = [{} for _ in starts]
        for answer in reversed(json.loads(output)[key] if output else []):
            answers[bisect_right(starts, answer["line"]) - 1] = answer
        return answers

    def _replay(
        self, engine: Engine, case: Case, dataset: dict, rivals: Sequence[Rival]
    ) -> tuple[Result | None, set[Rival]]:
        """The query's result on a dataset, and the rivals that do otherwise."""
        queries = [dataset["query"], *(rival.sql for rival in rivals)]
        try:
            right, *others = engine.run(dataset["script"], queries)
        except RejectedError as error:
            right, others = Failure("data", str(error)), []
        if isinstance(right, Failure):
            self._refute(case, f"dataset {dataset['name']} does not run: {right.message}")
            return None, set()
        outcomes = zip(rivals, others, strict=True)
        return right, {rival for rival, outcome in outcomes if _differs(right, outcome)}

    def _count(self, case: Case, rival: Rival, is_killed: bool) -> None:
        self.counts.update(rivals=1, killed=is_killed)
        if rival.killable:
            self.counts.update(killable=1, killable_killed=is_killed)
            if not is_killed:
                self._note(case, f"survives: {rival.sql}")

    def _refute(self, case: Case, text: str) -> None:
        self.counts["refuted"] += 1
        print(f"{case.id}: {' '.join(text.split())}", file=sys.stderr)

    def _note(self, case: Case, text: str) -> None:
        if self.options.verbose:
            print(f"{case.id}: {' '.join(text.split())}", file=sys.stderr)

    def figures(self) -> dict[str, str]:
        counts = self.counts
        statuses = ", ".join(f"{count} {name}" for name, count in self.statuses.most_common())
        rivals = {
            "killable rivals killed": f"{counts['killable_killed']} of {counts['killable']}",
            "valid rivals killed": f"{counts['killed']} of {counts['rivals']}",
        }
        last = {"claims refuted": str(counts["refuted"]), "seconds": f"{self.seconds:.1f}"}
        if self.options.verb == "compare":
            return {**rivals, "verdicts": statuses, **last}
        return {
            "witnesses": f"{counts['witnessed']} of {counts['witnessable']}",
            **rivals,
            "datasets a query": f"{counts['datasets'] / max(counts['answered'], 1):.1f}",
            "own mutants": statuses,
            **last,
        }


def _differs(right: Result, outcome: Result | Failure) -> bool:
    if isinstance(outcome, Failure):  # Only an error that the rows caused is a kill.
        return outcome.cause in ("zero-divisor", "too-many-rows", "data")
    return not same_rows(right.rows, outcome.rows)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("verb", choices=("generate", "compare"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=int, help="passed to sqlassay")
    parser.add_argument("--timeout", type=float, help="passed to sqlassay")
    parser.add_argument("--match", default="", metavar="TEXT", help="only ids that contain TEXT")
    parser.add_argument("--verbose", action="store_true", help="list each miss")
    benchmark = Benchmark(options := parser.parse_args())
    try:
        by_schema = defaultdict(list)
        for case in read_cases(options.folder):
            if options.match in case.id:
                by_schema[case.schema, case.dialect].append(case)
        with Engines() as engines:
            for (schema, dialect), cases in by_schema.items():
                engine = engines.engine_for(load_catalog(schema_files([schema]), dialect))
                getattr(benchmark, options.verb)(engine, cases)
    except SqlassayError as error:
        parser.exit(2, f"{error}\n")
    for name, figure in benchmark.figures().items():
        print(f"{name:<24}{figure}")
    return 1 if benchmark.counts["refuted"] else 0


if __name__ == "__main__":
    sys.exit(main())
