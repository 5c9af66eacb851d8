"""Findings that a dataset shows: not-in-null, join-fanout and may-fail."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sqlglot import exp

from sqlassay.analysis.comparison import Counterexample, Pair
from sqlassay.analysis.results import Finding, Fix
from sqlassay.analysis.workbench import Workbench, dataset_report
from sqlassay.dialects import TRAITS
from sqlassay.engines.protocol import Failure, FailureCause
from sqlassay.mutation.families import mutants_of
from sqlassay.plan import expressions as e
from sqlassay.plan import relations as r
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError, Query
from sqlassay.plan.syntax import place, span_of
from sqlassay.plan.walk import walk
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver import terms
from sqlassay.solver.encoding.keys import unique_keys
from sqlassay.solver.encoding.lineage import Lineage, Stored
from sqlassay.solver.proof.claims import proves_equivalent
from sqlassay.solver.search.bounds import Bounds
from sqlassay.solver.search.goals import Goal, fails_at
from sqlassay.text.sql import Edit, Span

_BOUNDS = Bounds(1)


def hazard_findings(bench: Workbench, query: Query) -> Iterator[Finding]:
    yield from _not_in_null(bench, query)
    yield from _join_fanout(bench, query)
    yield from _may_fail(bench, query)


def _rewritten(bench: Workbench, query: Query, span: Span, *parts: str | Span) -> Query | None:
    try:
        return plan_query(query.sql.edited([Edit(span, parts)]), bench.catalog)
    except PlanError:
        return None


def _difference(
    bench: Workbench, query: Query, first: Query, second: Query, lone: Name | None = None
) -> Counterexample | None:
    """Between two rewrites of a query, perhaps with just one row in a table."""
    search = bench.search(_BOUNDS, query)

    def goal() -> Goal:
        needed = search.difference(first, second).needed
        return Goal(terms.and_(needed, lone is None or search.at_most_one_row(lone)))

    found = search.find(goal)
    return Pair(bench, first, second).confirm(found) if isinstance(found, Dataset) else None


def _exclusions(query: Query) -> Iterator[tuple[exp.Expr, exp.Expr]]:
    """Each `x NOT IN (subquery)`, however it is spelled, with its `x`."""
    for test in query.tree.find_all(exp.In, exp.NEQ):
        if isinstance(test, exp.NEQ):
            others = test.expression
            if isinstance(others, exp.All) and isinstance(others.this, exp.Subquery):
                yield test, test.this
        elif test.args.get("query"):
            outer = test.parent.parent if isinstance(test.parent, exp.Paren) else test.parent
            if bool(test.args.get("negate")) != isinstance(outer, exp.Not):
                yield outer if isinstance(outer, exp.Not) else test, test.this


def _not_in_null(bench: Workbench, query: Query) -> Iterator[Finding]:
    """Shown by a row that passes once the subquery's NULLs are overlooked."""
    for test, subject in _exclusions(query):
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
        if example := _difference(bench, query, query, lenient):
            spelling = "<> ALL" if isinstance(test, exp.NEQ) else "NOT IN"
            effect = "fails for rows that match nothing" if values[1:] else "is true for no row"
            yield Finding(
                "not-in-null",
                f"This subquery can yield NULL, and then {spelling} {effect}. "
                "Use NOT EXISTS, or leave the NULLs out.",
                span,
                fixes=_as_not_exists(bench, query, span),
                dataset=dataset_report("not-in-null", query, example.specimen, example.expected),
            )


def _as_not_exists(bench: Workbench, query: Query, span: Span) -> tuple[Fix, ...]:
    return tuple(
        Fix("Change NOT IN to NOT EXISTS", ((mutant.span, mutant.replacement),))
        for mutant in mutants_of(query, bench.catalog)
        if mutant.span == span and mutant.description == "NOT IN becomes NOT EXISTS"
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


def _join_fanout(bench: Workbench, query: Query) -> Iterator[Finding]:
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
            example = plain and once and _difference(bench, query, plain, once, scan.table.name)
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


def _may_fail(bench: Workbench, query: Query) -> Iterator[Finding]:
    """A divisor or a subquery that is written several times is one cause."""
    reported: set[str] = set()
    for node in (node for node in walk(query.plan) if isinstance(node, e.Expression)):
        risk = _risk(bench, node)
        if risk is None or risk.span.of(query.sql.text) in reported:
            continue
        search = bench.search(_BOUNDS, query)
        found = search.find(partial(fails_at, search.encoder(query), node))
        if isinstance(found, Dataset):
            specimen = bench.specimen(found, query)
            (outcome,) = bench.run(specimen, [query.probe])
            if isinstance(outcome, Failure) and outcome.cause == risk.cause:
                reported.add(risk.span.of(query.sql.text))
                shown = dataset_report("may-fail", query, specimen, Result((), ()), outcome.message)
                yield Finding("may-fail", risk.message, risk.span, dataset=shown)
