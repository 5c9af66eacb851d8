"""`x NOT IN (subquery)` in all its spellings, and ways to write it that NULL cannot spoil."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlglot import exp

from sqlassay.analysis.results import Fix
from sqlassay.analysis.workbench import Specimen, Workbench
from sqlassay.mutation.families import mutants_of
from sqlassay.plan.bind import plan_query
from sqlassay.plan.query import PlanError, Query
from sqlassay.plan.syntax import place
from sqlassay.schema.dataset import Result
from sqlassay.text.sql import Edit, Span

_Parts = tuple[str | Span, ...]
_ALIAS = "listed"


class Exclusion(NamedTuple):
    test: exp.Expr
    subject: exp.Expr
    subquery: exp.Expr


def exclusions(query: Query) -> Iterator[Exclusion]:
    for test in query.tree.find_all(exp.In, exp.NEQ):
        if isinstance(test, exp.NEQ):
            others = test.expression
            if isinstance(others, exp.All) and isinstance(others.this, exp.Subquery):
                yield Exclusion(test, test.this, others.this)
        elif subquery := test.args.get("query"):
            outer = test.parent.parent if isinstance(test.parent, exp.Paren) else test.parent
            if bool(test.args.get("negate")) != isinstance(outer, exp.Not):
                yield Exclusion(outer if isinstance(outer, exp.Not) else test, test.this, subquery)


def repairs(
    bench: Workbench, query: Query, exclusion: Exclusion, specimen: Specimen
) -> tuple[Fix, ...]:
    """The plainest rewrite that the engine runs."""
    span = place(exclusion.test)
    for title, parts in _rewrites(bench, query, exclusion):
        try:
            repaired = plan_query(query.sql.edited([Edit(span, parts)]), bench.catalog)
        except PlanError:
            continue
        if isinstance(bench.run(specimen, [repaired.probe])[0], Result):
            text = (part if isinstance(part, str) else part.of(query.sql.text) for part in parts)
            return (Fix(title, ((span, "".join(text)),)),)
    return ()


def _rewrites(bench: Workbench, query: Query, exclusion: Exclusion) -> Iterator[tuple[str, _Parts]]:
    span, subject, subquery = map(place, exclusion)
    # NOT EXISTS puts the subject last, and `?` takes its value by position.
    if not any(subject.contains(placeholder.span) for placeholder in query.sql.placeholders):
        title = "Change NOT IN to NOT EXISTS"
        for mutant in mutants_of(query, bench.catalog):
            is_it = mutant.span == span and mutant.description == "NOT IN becomes NOT EXISTS"
            if is_it and mutant.replacement.lstrip("(").startswith("NOT EXISTS"):
                yield title, (mutant.replacement,)
        if name := _output_name(exclusion):
            opening = ("NOT EXISTS (SELECT 1 FROM ", subquery, f" AS {_ALIAS} WHERE ")
            yield title, (*opening, subject, f" = {_ALIAS}.", name, ")")
    yield "Overlook the NULLs", ("(", subject, " IN ", subquery, ") IS NOT TRUE")


def _output_name(exclusion: Exclusion) -> Span | None:
    """Of the subquery's one column, unless that would hide a name in the subject."""
    select = exclusion.subquery.this
    if not isinstance(select, exp.Select) or len(select.expressions) != 1:
        return None
    (item,) = select.expressions
    name = item.this if isinstance(item, exp.Column) else item.args.get("alias")
    if not isinstance(name, exp.Identifier) or exclusion.subject.find(exp.Anonymous):
        return None
    columns = exclusion.subject.find_all(exp.Column)
    outermost = {(column.table or column.name).lower() for column in columns}
    return None if outermost & {name.name.lower(), _ALIAS} else place(name)
