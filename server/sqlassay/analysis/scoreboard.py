"""Which datasets kill which mutants, as the engine saw it."""

from collections import Counter
from collections.abc import Mapping, Sequence

from sqlassay.analysis.bags import clearly_differ
from sqlassay.analysis.candidates import Candidate
from sqlassay.analysis.confirmation import Subject, tells_apart
from sqlassay.analysis.results import MutantReport
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.engines.protocol import NOT_RUN, Failure, Outcome
from sqlassay.schema.dataset import Result

_MOST_CHARACTERS_RUN_AGAIN = 30_000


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
    def _worth_running(self) -> list[Candidate]:
        """Even those proved equivalent. Of a large query, a mutant's first kill must do."""
        if sum(len(c.mutant.sql.text) for c in self.candidates) > _MOST_CHARACTERS_RUN_AGAIN:
            return [candidate for candidate in self.candidates if not candidate.killed]
        return self.candidates

    def try_out(self, specimen: Specimen, name: str | None = None) -> None:
        """Run the mutants on a dataset. Keep it if it has a name, or is the first to kill one."""
        if name is None and not self._victims(specimen, self.open):
            return
        victims = self._victims(specimen, self._worth_running)
        if specimen in self.results:
            self.victims[specimen] = victims
            if name is not None:
                self.keep(specimen, name)
            for candidate in victims:
                candidate.killed = True

    def keep(self, specimen: Specimen, name: str) -> None:
        """Whatever the others kill, since it also guards against mistakes that no mutant makes."""
        self._names[specimen] = name

    def _victims(self, specimen: Specimen, candidates: Sequence[Candidate]) -> list[Candidate]:
        tried = self._tried.setdefault(specimen, set())
        probes = {c: c.probe for c in candidates if c not in tried and c.probe and not c.runs_away}
        if probes or specimen not in self.results:
            tried.update(probes)
            # The query runs again beside its mutants, so that they meet the same clock.
            queries = [self.subject.query.probe, *probes.values()]
            expected, *outcomes = self.bench.run(specimen, queries)
            if not isinstance(expected, Result) or not self.subject.vouches_for(specimen, expected):
                return []
            self.results[specimen] = expected
            self._retire_runaways(list(probes), outcomes)
            for candidate, outcome in zip(probes, outcomes, strict=True):
                if isinstance(outcome, Result) and clearly_differ(expected.rows, outcome.rows):
                    candidate.note_difference(specimen, outcome)
        return [candidate for candidate in candidates if self._kills(specimen, candidate)]

    def _retire_runaways(self, candidates: list[Candidate], outcomes: list[Outcome]) -> None:
        """A mutant whose recursion has no end would use up the time on each dataset."""
        for candidate, outcome in zip(candidates, outcomes, strict=True):
            if isinstance(outcome, Failure) and outcome.cause == "limit" and outcome != NOT_RUN:
                candidate.runs_away = True
                candidate.status = "undecided"
                candidate.reason = f"It could not be run to its end. {outcome.message}"

    def _kills(self, specimen: Specimen, candidate: Candidate) -> bool:
        actual = candidate.differences.get(specimen)
        if actual is None or (subject := self._subject_of(candidate)) is None:
            return False
        self.bench.budget.checkpoint()
        return tells_apart(specimen, self.subject, self.results[specimen], subject, actual)

    def _subject_of(self, candidate: Candidate) -> Subject | None:
        """A mutant need not be planned if it is as sure of its result as the query is.

        In PostgreSQL, no change to a condition or a join type can leave the engine a new choice.
        """
        is_sure = self.bench.catalog.dialect == "postgres" and not self.subject.can_be_ambiguous
        if is_sure and candidate.mutant.family.only_edits_conditions:
            return self.subject
        return candidate.subject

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
