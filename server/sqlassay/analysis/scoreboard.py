"""Which datasets kill which mutants, as the engine saw it."""

from collections import Counter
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
        """The query's result on each dataset that was run."""
        self.victims: dict[Specimen, list[Candidate]] = {}
        """The datasets that are kept, and the mutants that each kills."""
        self._names: dict[Specimen, str] = {}
        self._tried: dict[Specimen, set[Candidate]] = {}

    @property
    def open(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.is_open]

    @property
    def unproved(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.status != "equivalent"]

    def try_out(self, specimen: Specimen, name: str | None = None) -> None:
        """Run the mutants on a dataset. Keep it if it has a name, or is the first to kill one."""
        if self.replay(specimen, self.unproved) is None:
            return
        if name is None and not any(self._kills(specimen, candidate) for candidate in self.open):
            return
        victims = [candidate for candidate in self.unproved if self._kills(specimen, candidate)]
        self.victims[specimen] = victims
        if name is not None:
            self._names[specimen] = name
        for candidate in victims:
            candidate.killed = True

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
        self.results[specimen] = expected
        return expected

    def _kills(self, specimen: Specimen, candidate: Candidate) -> bool:
        actual = candidate.differences.get(specimen)
        if actual is None or candidate.subject is None:
            return False
        self.bench.budget.checkpoint()
        expected = self.results[specimen]
        return tells_apart(specimen, self.subject, expected, candidate.subject, actual)

    def drop_redundant(self) -> None:
        """Drop each dataset without a name whose kills the others all make."""
        killers = Counter(victim for victims in self.victims.values() for victim in victims)
        for specimen, victims in list(self.victims.items()):
            if specimen not in self._names and all(killers[victim] > 1 for victim in victims):
                killers.subtract(self.victims.pop(specimen))

    def names(self) -> dict[Specimen, str]:
        """One without a name is called after the kind of mistake that it is the first to catch."""
        names: dict[Specimen, str] = {}
        used: Counter[str] = Counter()
        dead: set[Candidate] = set()
        for specimen, victims in self.victims.items():
            kinds = (victim.mutant.kind for victim in victims if victim not in dead)
            name = self._names.get(specimen) or next(kinds)
            dead.update(victims)
            used[name] += 1
            names[specimen] = name if used[name] == 1 else f"{name}-{used[name]}"
        return names

    def mutant_reports(self, names: Mapping[Specimen, str]) -> tuple[MutantReport, ...]:
        kills: dict[Candidate, dict[str, Result]] = {c: {} for c in self.candidates}
        for specimen, name in names.items():
            for victim in self.victims[specimen]:
                kills[victim][name] = victim.differences[specimen]
        return tuple(candidate.report(results) for candidate, results in kills.items())
