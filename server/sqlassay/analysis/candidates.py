"""A mutant on its way through the kill loop."""

from dataclasses import dataclass, field
from functools import cached_property

from sqlassay import limits
from sqlassay.analysis.confirmation import Subject
from sqlassay.analysis.results import MutantReport, MutantStatus
from sqlassay.analysis.unsteady import in_steady_order
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.mutation.families import mutants_of, sample
from sqlassay.mutation.mutant import Mutant
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError
from sqlassay.schema.dataset import Result
from sqlassay.solver.proof.claims import proves_equivalent
from sqlassay.text.sql import Sql

_FEWEST_SAMPLED = 20


@dataclass(eq=False)
class Candidate:
    bench: Workbench
    original: Subject
    mutant: Mutant
    differences: dict[Specimen, Result] = field(default_factory=dict)
    """What it returned where that was not the query's result; a tie may yet explain it."""
    killed: bool = False
    runs_away: bool = False
    status: MutantStatus = "undecided"
    reason: str = "The time limit was reached before this mutant was tried."

    @cached_property
    def subject(self) -> Subject | None:
        try:
            return Subject(self.bench, plan_query(self.mutant.sql, self.bench.catalog))
        except PlanError:
            return None

    @property
    def probe(self) -> Sql | None:
        if self.original.query.verb == "select":
            return self.mutant.sql
        return self.subject.query.probe if self.subject else None

    @cached_property
    def is_equivalent(self) -> bool:
        self.bench.budget.checkpoint()
        if self.differences:
            return False
        # Two runs meet two instants, except in PostgreSQL, where a transaction holds the clock.
        if self.bench.catalog.dialect != "postgres" and self.original.unsteady_columns:
            return False
        if self.subject and proves_equivalent(
            self.original.query,
            self.subject.query,
            self.bench.catalog,
            checkpoint=self.bench.budget.checkpoint,
        ):
            self.status = "equivalent"
            self.reason = "Proved to return the same rows on every legal database."
        return self.status == "equivalent"

    def note_difference(self, specimen: Specimen, result: Result) -> None:
        self.differences[specimen] = result
        if self.status == "equivalent":
            self.status = "undecided"
            self.reason = "The engine returned other rows for it, where it may have had a choice."

    @property
    def is_open(self) -> bool:
        return not (self.killed or self.runs_away) and self.status != "equivalent"

    def report(self, kills: dict[str, Result]) -> MutantReport:
        mutant = self.mutant
        return MutantReport(
            sql=mutant.sql.text,
            kind=mutant.kind,
            description=mutant.description,
            span=mutant.span,
            replacement=mutant.replacement,
            status="killed" if kills else self.status,
            killed_by=tuple(kills),
            results={name: in_steady_order(self.original.query, r) for name, r in kills.items()},
            reason=None if kills else self.reason,
        )


def valid_candidates(
    bench: Workbench, original: Subject, specimen: Specimen
) -> tuple[list[Candidate], int | None]:
    """The mutants that the engine accepts, and how many there were if they had to be sampled."""
    query = original.query
    mutants = mutants_of(query, bench.catalog)
    affordable = max(_FEWEST_SAMPLED, limits.CHARACTERS_IN_MUTANTS // len(query.sql.text))
    chosen = sample(mutants, min(affordable, limits.MUTANTS_PER_QUERY))
    candidates = [Candidate(bench, original, mutant) for mutant in chosen]
    probes = {candidate: candidate.probe for candidate in candidates if candidate.probe}
    outcomes = bench.run_on_nothing(specimen, list(probes.values()))
    valid = [c for c, outcome in zip(probes, outcomes, strict=True) if isinstance(outcome, Result)]
    return valid, len(mutants) if len(chosen) < len(mutants) else None
