"""Findings that a dataset shows: not-in-null, join-fanout and may-fail."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sqlglot import exp

from sqlassay.analysis.comparison import Counterexample, Pair
from sqlassay.analysis.results import Finding, Fix
from sqlassay.analysis.workbench import Workbench, dataset_report
from sqlassay.dialects import TRAITS
from sqlassay.engines.protocol import Failure
from sqlassay.mutation.families import mutants_of
from sqlassay.plan import expressions as e
from sqlassay.plan import relations as r
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError, Query
from sqlassay.plan.syntax import span_of
from sqlassay.plan.walk import free_columns, walk
from sqlassay.schema.catalog import Name
from sqlassay.schema.dataset import Dataset, Result
from sqlassay.solver import terms
from sqlassay.solver.encoding.keys import unique_keys
from sqlassay.solver.encoding.lineage import Lineage, Stored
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


def _not_in_null(bench: Workbench, query: Query) -> Iterator[Finding]:
    """Shown by a row that passes once the subquery's NULLs are overlooked."""
    for test in query.tree.find_all(exp.In):
        outer = test.parent.parent if isinstance(test.parent, exp.Paren) else test.parent
        if not test.args.get("query") or bool(test.args.get("negate")) == isinstance(
            outer, exp.Not
        ):
            continue
        negation = outer if isinstance(outer, exp.Not) else test
        operands = test.this.expressions if isinstance(test.this, exp.Tuple) else [test.this]
        span, values = span_of(negation), [span_of(operand) for operand in operands]
        if span is None or None in values:
            continue
        known = [part for value in values if value for part in (" AND (", value, ") IS NOT NULL")]
        lenient = _rewritten(
            bench, query, span, "COALESCE(", span, ", CASE WHEN 1 = 1", *known, " THEN 1 = 1 END)"
        )
        if lenient and (example := _difference(bench, query, query, lenient)):
            yield Finding(
                "not-in-null",
                "This subquery can yield NULL, and then NOT IN is true for no row. "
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
            if operand is None:
                continue
            name = "COUNT" if call.name == "count" else "SUM"
            plain = _rewritten(bench, query, call.span, f"{name}(", operand, ")")
            once = _rewritten(bench, query, call.span, f"{name}(DISTINCT ", operand, ")")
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


def _hazard(bench: Workbench, node: object) -> tuple[str, str] | None:
    """The cause that the engine would give, and the message."""
    traits = TRAITS[bench.catalog.dialect]
    if isinstance(node, e.Scalar) and traits.second_scalar_row_raises:
        if frozenset() not in unique_keys(node.query):
            return "too-many-rows", "This subquery can give two rows, and then the query fails."
    elif isinstance(node, e.Arithmetic) and traits.zero_divisor_raises:
        fixed = not free_columns(node.right) and isinstance(node.right, e.Literal)
        if node.operator in ("/", "div", "%") and not fixed:
            return "zero-divisor", "This divisor can be zero, and then the query fails."
    return None


def _may_fail(bench: Workbench, query: Query) -> Iterator[Finding]:
    for node in walk(query.plan):
        hazard = _hazard(bench, node)
        if hazard is None or node.span is None or not isinstance(node, e.Expression):
            continue
        search = bench.search(_BOUNDS, query)
        found = search.find(partial(fails_at, search.encoder(query), node))
        if isinstance(found, Dataset):
            specimen = bench.specimen(found, query)
            (outcome,) = bench.run(specimen, [query.probe])
            if isinstance(outcome, Failure) and outcome.cause == hazard[0]:
                shown = dataset_report("may-fail", query, specimen, Result((), ()))
                dataset = replace(shown, error=outcome.message)
                yield Finding("may-fail", hazard[1], node.span, dataset=dataset)
