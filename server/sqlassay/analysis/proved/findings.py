"""From proved faults to findings: one for each cause."""

from collections import Counter

from sqlglot import exp

from sqlassay.analysis.proved.fixes import fixes_for, moved_into_on
from sqlassay.analysis.proved.wording import Wording
from sqlassay.analysis.results import Finding
from sqlassay.plan.expressions import Compare, Expression, Reference
from sqlassay.plan.query import Query
from sqlassay.plan.relations import Join, Project
from sqlassay.plan.syntax import span_of
from sqlassay.plan.walk import free_columns, walk
from sqlassay.schema.catalog import Catalog
from sqlassay.solver.proof.allowance import Checkpoint
from sqlassay.solver.proof.faults import Causes, Examination, Fault
from sqlassay.solver.proof.sites import written_conjuncts
from sqlassay.text.sql import Span

_CONSEQUENCES = {
    "select": "The query returns no rows.",
    "view": "The view is always empty.",
    "update": "The UPDATE changes no rows.",
    "delete": "The DELETE removes no rows.",
    "insert": "The INSERT adds no rows.",
}
_URGENCY = {"filter": 0, "branch": 0, "alternative": 1, "padding": 2, "idle": 3}


def proved_findings(
    query: Query, catalog: Catalog, *, has_witness: bool, checkpoint: Checkpoint | None = None
) -> list[Finding]:
    if not query.trusted:
        return []
    examination = Examination(query.plan, catalog, checkpoint)
    emptiness = None if has_witness else examination.causes_of_emptiness()
    faults = _one_for_each_cause(
        [
            fault
            for fault in examination.faults()
            if not any(item.contains(fault.site.span) for item in query.reread)
        ]
    )
    writer = _Writer(query, catalog)
    findings = []
    if emptiness is not None:
        fatal = [fault for fault in faults if _is_among(fault, emptiness)]
        is_alone = len(fatal) == 1 and fatal[0].site.kind == "filter"
        findings.append(writer.empty(fatal[0] if is_alone else None, emptiness))
        faults = [fault for fault in faults if fault not in fatal]
    findings += filter(None, map(writer.finding, faults))
    return sorted(
        {(f.code, f.span): f for f in reversed(findings)}.values(), key=lambda finding: finding.span
    )


def _own_conditions(fault: Fault) -> list[Expression]:
    """What a finding is about: of a whole WHERE, only the parts that clash."""
    condition = fault.site.condition
    if condition is None:
        return []
    if fault.site.kind != "filter":
        return [condition]
    parts = written_conjuncts(condition)
    return [part for part in parts if part in fault.causes.conditions] or [condition]


def _overlap(first: Span | None, second: Span | None) -> bool:
    return bool(first and second and first.start < second.end and second.start < first.end)


def _is_among(fault: Fault, causes: Causes) -> bool:
    return any(_overlap(fault.site.span, cause.span) for cause in causes.conditions)


def _one_for_each_cause(faults: list[Fault]) -> list[Fault]:
    """Inner faults come first, and those that follow from them are dropped."""
    kept: list[Fault] = []
    for fault in sorted(faults, key=lambda fault: _URGENCY[fault.site.kind]):
        if not any(_follows_from(fault, earlier) for earlier in kept):
            kept.append(fault)
    return kept


def _follows_from(fault: Fault, earlier: Fault) -> bool:
    if earlier.site.kind == "padding":
        return fault.site.padded is earlier.site.padded
    if earlier.site.kind == "filter" and _is_among(earlier, fault.causes):
        return True
    return fault.site.kind != "padding" and _overlap(fault.site.span, earlier.site.span)


def _names_the_only_row(fault: Fault) -> bool:
    """As `id = 1` does, where a CHECK on the key keeps a table to one row."""
    test = fault.site.condition
    if not isinstance(test, Compare) or test.operator != "=":
        return False
    names = [(side.name,) for side in (test.left, test.right) if isinstance(side, Reference)]
    return len(names) == 1 and any(
        key.columns in names for rule in fault.causes.constraints for key in rule.table.keys
    )


class _Writer:
    def __init__(self, query: Query, catalog: Catalog) -> None:
        self._query = query
        self._catalog = catalog
        self._wording = Wording(query, catalog)

    def finding(self, fault: Fault) -> Finding | None:
        site, own = fault.site, _own_conditions(fault)
        if site.kind == "padding":
            return self._cancelled(fault)
        if site.kind == "idle":
            if _names_the_only_row(fault):
                return None
            message = self._wording.always_true(own[0], fault.causes)
            related = self._wording.related(own, fault.causes, site.span)
            return Finding("always-true", message, site.span, related)
        return self._never("never-true", own, fault.causes, site.span)

    def empty(self, fault: Fault | None, causes: Causes) -> Finding:
        consequence = _CONSEQUENCES[self._query.verb]
        if fault:
            own = _own_conditions(fault)
            return self._never("always-empty", own, fault.causes, fault.site.span, consequence)
        whole = span_of(self._query.tree) or Span(0, len(self._query.sql.text))
        written = [condition for condition in causes.conditions if condition.span]
        span = self._underline(written, whole)
        message = f"{consequence[:-1]}{self._wording.reasons([], causes, ', because of ')}."
        return Finding("always-empty", message, span, self._wording.related([], causes, span))

    def _never(
        self, code: str, own: list[Expression], causes: Causes, whole: Span, consequence: str = ""
    ) -> Finding:
        span = self._underline(own, whole)
        message = f"{self._wording.never_true(own, causes)} {consequence}".rstrip()
        fixes = fixes_for(self._query, self._catalog, own, causes)
        return Finding(code, message, span, self._wording.related(own, causes, span), fixes)

    def _underline(self, conditions: list[Expression], whole: Span) -> Span:
        """The last of the conditions, with those that stand directly before it."""
        spans = sorted(condition.span for condition in conditions if condition.span)
        if not spans:
            return whole
        span = spans.pop()
        while spans and self._query.sql.text[spans[-1].end : span.start].strip().lower() == "and":
            span = Span(spans.pop().start, span.end)
        return span

    def _cancelled(self, fault: Fault) -> Finding | None:
        join, padded = fault.site.join, fault.site.padded
        assert join is not None and padded is not None
        columns = {column.id for column in padded.columns}
        harmless: list[Expression] = []  # The ON of an outer join discards no row by itself.
        for node in reversed(list(walk(self._query.plan))):
            if isinstance(node, Join) and node.kind != "inner" and node.condition:
                harmless += written_conjuncts(node.condition)
            if isinstance(node, Project):
                outputs = zip(node.columns, node.expressions, strict=True)
                columns |= {column.id for column, value in outputs if free_columns(value) & columns}
        spans = [condition.span for condition in fault.causes.conditions if condition.span]
        outermost = [
            (condition, span)
            for condition in fault.causes.conditions
            if (span := condition.span)
            and not any(other != span and other.contains(span) for other in spans)
            and not any(part.span and part.span.contains(span) for part in harmless)
            and not self._wording.is_case_test(condition)
        ]
        culprits = [
            (condition, span)
            for condition, span in outermost
            if span.start >= fault.site.span.end and free_columns(condition) & columns
        ]
        if not culprits or self._is_read_twice(fault.site.span):
            return None
        culprit, span = culprits[0]
        others = [condition for condition, _ in outermost if condition is not culprit]
        message = self._wording.cancelled(culprit, others, join)
        related = self._wording.cancelled_join(fault.site.span)
        fixes = () if others else moved_into_on(self._query, culprit, join)
        return Finding("outer-join-cancelled", message, span, related, fixes)

    def _is_read_twice(self, span: Span) -> bool:
        """Whether it is in a CTE with another reader, which the plan may not show."""
        tree = self._query.tree
        read = Counter(table.name.lower() for table in tree.find_all(exp.Table))
        return any(
            read[cte.alias.lower()] > 1 and (body := span_of(cte.this)) and body.contains(span)
            for cte in tree.find_all(exp.CTE)
        )
