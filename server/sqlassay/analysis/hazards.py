"""Findings that a dataset shows: not-in-null, join-fanout and may-fail."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sqlglot import exp

from sqlassay.analysis.comparison import Counterexample, Pair
from sqlassay.analysis.exclusions import exclusions, repairs
from sqlassay.analysis.results import Finding
from sqlassay.analysis.workbench import Workbench, dataset_report
from sqlassay.dialects import TRAITS
from sqlassay.engines.protocol import Failure, FailureCause
from sqlassay.plan import expressions as e
from sqlassay.plan import relations as r
from sqlassay.plan.bind import plan_query
from sqlassay.plan.notes import field_of
from sqlassay.plan.query import PlanError, Query
from sqlassay.plan.syntax import place, span_of
from sqlassay.plan.walk import walk
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver import terms
from sqlassay.solver.encoding.encoder import Encoder
from sqlassay.solver.encoding.keys import unique_keys
from sqlassay.solver.encoding.lineage import Lineage, Stored
from sqlassay.solver.encoding.rows import any_present
from sqlassay.solver.proof.claims import proves_equivalent
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import Goal, fails_at
from sqlassay.solver.search.search import Search
from sqlassay.text.sql import Edit, Span

_LEAST = Bounds(1)


def hazard_findings(bench: Workbench, query: Query, needed: Bounds = _LEAST) -> Iterator[Finding]:
    """`needed` is what it took to find the query's witness."""
    bounds = replace(needed, extra_rows=max(needed.extra_rows, _LEAST.extra_rows))
    yield from _not_in_null(bench, query, bounds)
    yield from _join_fanout(bench, query, bounds)
    yield from _may_fail(bench, query, bounds)


def _rewritten(bench: Workbench, query: Query, span: Span, *parts: str | Span) -> Query | None:
    try:
        return plan_query(query.sql.edited([Edit(span, parts)]), bench.catalog)
    except PlanError:
        return None


def _difference(
    bench: Workbench, search: Search, first: Query, second: Query, lone: Name | None = None
) -> Counterexample | None:
    """Between two rewrites of a query, perhaps with just one row in a table."""

    def goal() -> Goal:
        needed = search.difference(first, second).needed
        return Goal(terms.and_(needed, lone is None or search.at_most_one_row(lone)))

    found = search.find(goal)
    return Pair(bench, first, second).confirm(found) if isinstance(found, Dataset) else None


def _not_in_null(bench: Workbench, query: Query, bounds: Bounds) -> Iterator[Finding]:
    """Shown by a row that passes once the subquery's NULLs are overlooked."""
    for exclusion in exclusions(query):
        test, subject, _ = exclusion
        operands = subject.expressions if isinstance(subject, exp.Tuple) else [subject]
        span, values = span_of(test), [span_of(operand) for operand in operands]
        if span is None or None in values:
            continue
        known = [part for value in values if value for part in (" AND (", value, ") IS NOT NULL")]
        lenient = _rewritten(
            bench, query, span, "COALESCE(", span, ", CASE WHEN 1 = 1", *known, " THEN 1 = 1 END)"
        )
        if lenient is None or proves_equivalent(query, lenient, bench.catalog):
            continue
        if example := _difference(bench, bench.search(bounds, query), query, lenient):
            spelling = "<> ALL" if isinstance(test, exp.NEQ) else "NOT IN"
            effect = "fails for rows that match nothing" if values[1:] else "is true for no row"
            yield Finding(
                "not-in-null",
                f"This subquery can yield NULL, and then {spelling} {effect}. "
                "Use NOT EXISTS, or leave the NULLs out.",
                span,
                fixes=repairs(bench, query, exclusion, example.specimen),
                dataset=dataset_report("not-in-null", query, example.specimen, example.expected),
            )


def _repeatable_source(lineage: Lineage, aggregate: r.Aggregate, call: r.Call) -> r.Scan | None:
    """The one table that a call's operand comes from, if a join below could repeat its rows."""
    if call.name not in ("sum", "avg", "count") or call.distinct or len(call.operands) != 1:
        return None
    ingredients = lineage.ingredients(call.operands[0])
    scans = {part.scan for part in ingredients if isinstance(part, Stored)}
    below = list(walk(aggregate.input))
    if (
        len(scans) != 1
        or any(isinstance(part, r.Call | r.Relation) for part in ingredients)
        or not any(isinstance(node, r.Join) for node in below)
        or any(isinstance(node, r.SetOperation | r.Recursive) for node in below)
    ):
        return None
    (scan,) = scans
    own = {column.id for column in scan.columns}
    if scan not in below or any(key <= own for key in unique_keys(aggregate.input)):
        return None
    # Counting a group's own column is a way to count the rows joined to it.
    grouped = {lineage.stored(key) for key in aggregate.keys}
    if call.name == "count" and any(stored and stored.scan is scan for stored in grouped):
        return None
    return scan


def _pads_rows(relation: r.Relation) -> bool:
    return any(isinstance(node, r.Join) and node.kind != "inner" for node in walk(relation))


def _join_fanout(bench: Workbench, query: Query, bounds: Bounds) -> Iterator[Finding]:
    """Shown where DISTINCT changes the aggregate though its table has just one row."""
    lineage = Lineage(query.plan)
    calls = {span_of(node): node for node in query.tree.find_all(exp.Func)}
    for aggregate in (node for node in lineage.nodes if isinstance(node, r.Aggregate)):
        reported: set[r.Scan] = set()
        for call in aggregate.calls:
            scan = _repeatable_source(lineage, aggregate, call)
            if scan is None or scan in reported or call.span not in calls or call.span is None:
                continue
            operands = calls[call.span].expressions
            operand = span_of(operands[0]) if operands else None
            column = operands[0].find(exp.Column) if operands else None
            if operand is None or column is None:
                continue
            # Two rows that an outer join pads can give one value without being one row.
            field = field_of(column)
            if not (field and field.column) and _pads_rows(aggregate):
                continue
            taken: tuple[str | Span, ...] = (
                "CASE WHEN ",
                place(column),
                " IS NOT NULL THEN ",
                operand,
                " END)",
            )
            name = "COUNT" if call.name == "count" else "SUM"
            plain = _rewritten(bench, query, call.span, f"{name}(", *taken)
            once = _rewritten(bench, query, call.span, f"{name}(DISTINCT ", *taken)
            search = bench.search(bounds, query)
            example = plain and once and _difference(bench, search, plain, once, scan.table.name)
            if not example:
                continue
            (result,) = bench.run(example.specimen, [query.probe])
            if isinstance(result, Result):
                reported.add(scan)
                yield Finding(
                    "join-fanout",
                    f"A join can repeat a row of {scan.table.name.name}, and then this "
                    f"{call.name.upper()} takes it more than once. Aggregate before joining, "
                    "or test with EXISTS.",
                    call.span,
                    dataset=dataset_report("join-fanout", query, example.specimen, result),
                )


class _Risk(NamedTuple):
    cause: FailureCause
    message: str
    span: Span


def _risk(bench: Workbench, node: e.Expression) -> _Risk | None:
    traits = TRAITS[bench.catalog.dialect]
    if node.span is None:
        return None
    if isinstance(node, e.Scalar) and traits.second_scalar_row_raises:
        if frozenset() not in unique_keys(node.query):
            message = "This subquery can give two rows, and then the query fails."
            return _Risk("too-many-rows", f"{message} Use IN, an aggregate or LIMIT 1.", node.span)
    elif isinstance(node, e.Arithmetic) and traits.zero_divisor_raises:
        is_safe = isinstance(node.right, e.Literal) and node.right.value != 0
        if node.operator in ("/", "div", "%") and not is_safe:
            message = "This divisor can be zero, and then the query fails."
            advice = "NULLIF(divisor, 0) makes the result NULL instead."
            return _Risk("zero-divisor", f"{message} {advice}", node.right.span or node.span)
    return None


def _may_fail(bench: Workbench, query: Query, bounds: Bounds) -> Iterator[Finding]:
    """A divisor or a subquery that is written several times is one cause."""
    alike: dict[str, dict[e.Expression, _Risk]] = defaultdict(dict)
    for node in walk(query.plan):
        if isinstance(node, e.Expression) and (risk := _risk(bench, node)):
            alike[risk.span.of(query.sql.text)][node] = risk
    for risks in alike.values():
        risk = min(risks.values(), key=lambda risk: risk.span)
        search = bench.search(bounds, query)
        found = search.find(partial(_fails_among, search.encoder(query), list(risks)))
        if isinstance(found, Dataset):
            specimen = bench.specimen(found, query)
            (outcome,) = bench.run(specimen, [query.probe])
            if isinstance(outcome, Failure) and outcome.cause == risk.cause:
                shown = dataset_report("may-fail", query, specimen, Result((), ()), outcome.message)
                yield Finding("may-fail", risk.message, risk.span, dataset=shown)


def _fails_among(encoder: Encoder, nodes: list[e.Expression]) -> Goal:
    """Copies of one expression tend to fail together."""
    alone = fails_at(encoder, nodes[0])
    if len(nodes) == 1:
        return alone
    failures = encoder.provisos.failures
    here = terms.any_of(formula for place, formula in failures if place in nodes)
    elsewhere = terms.any_of(formula for place, formula in failures if place not in nodes)
    return Goal(terms.and_(here, terms.not_(elsewhere)), [any_present(encoder.result)])
