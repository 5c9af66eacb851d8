"""Which datasets kill which mutants, as the engine saw it."""

from collections.abc import Mapping, Sequence

from sqlassay.analysis.bags import clearly_differ
from sqlassay.analysis.candidates import Candidate
from sqlassay.analysis.confirmation import Subject, tells_apart
from sqlassay.analysis.results import MutantReport
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.schema.dataset import Result


class Scoreboard:
    def __init__(self, bench: Workbench, subject: Subject, candidates: list[Candidate]) -> None:
        self.bench = bench
        self.subject = subject
        self.candidates = candidates
        self.results: dict[Specimen, Result] = {}
        """The datasets kept so far, with the query's result on each."""
        self._tried: dict[Specimen, set[Candidate]] = {}

    @property
    def open(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.is_open]

    def try_out(self, specimen: Specimen, *, keep: bool = False) -> bool:
        """Run the open mutants on a dataset, and keep it if it kills one."""
        result = self.replay(specimen, self.open)
        if result is None:
            return False
        self.results[specimen] = result
        victims = [candidate for candidate in self.open if self.kills(specimen, candidate)]
        for candidate in victims:
            candidate.killed = True
        if not (victims or keep):
            self.drop(specimen)
        return bool(victims)

    def drop(self, specimen: Specimen) -> None:
        del self.results[specimen], self._tried[specimen]
        for candidate in self.candidates:
            candidate.differences.pop(specimen, None)

    def replay(self, specimen: Specimen, candidates: Sequence[Candidate]) -> Result | None:
        """Note where these mutants differ from the query. None if the query itself fails."""
        tried = self._tried.setdefault(specimen, set())
        probes = {c: c.probe for c in candidates if c not in tried and c.probe}
        if not probes and specimen in self.results:
            return self.results[specimen]
        expected, *outcomes = self.bench.run(specimen, [self.subject.query.probe, *probes.values()])
        if not isinstance(expected, Result):
            return None
        tried.update(probes)
        for candidate, outcome in zip(probes, outcomes, strict=True):
            if isinstance(outcome, Result) and clearly_differ(expected.rows, outcome.rows):
                candidate.differences[specimen] = outcome
        return expected

    def kills(self, specimen: Specimen, candidate: Candidate) -> bool:
        actual = candidate.differences.get(specimen)
        if actual is None or candidate.subject is None:
            return False
        expected = self.results[specimen]
        return tells_apart(specimen, self.subject, expected, candidate.subject, actual)

    def replay_all(self) -> None:
        killed = [candidate for candidate in self.candidates if candidate.killed]
        for specimen in self.results:
            self.replay(specimen, killed)

    def mutant_reports(self, names: Mapping[Specimen, str]) -> tuple[MutantReport, ...]:
        return tuple(
            candidate.report(
                {
                    name: candidate.differences[specimen]
                    for specimen, name in names.items()
                    if self.kills(specimen, candidate)
                }
            )
            for candidate in self.candidates
        )
