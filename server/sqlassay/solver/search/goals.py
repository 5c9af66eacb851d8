"""What a dataset must achieve, as formulas over result tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlassay.plan import relations as r
from sqlassay.plan.expressions import Expression, Reference
from sqlassay.plan.walk import children
from sqlassay.schema.catalog import Table
from sqlassay.solver import terms
from sqlassay.solver.encoding.encoder import Encoder
from sqlassay.solver.encoding.rows import any_present
from sqlassay.solver.encoding.values import Value
from sqlassay.solver.encoding.world import Slot, Source
from sqlassay.solver.terms import Formula, Number

_PLAIN_COLUMNS_COMPARED = 6


@dataclass
class Goal:
    needed: Formula
    wanted: list[Formula] = field(default_factory=list)
    """Nice to have, the most important first."""


def _is_faithful(encoder: Encoder, *, except_at: Expression | None = None) -> Formula:
    """That the engine raises nothing, has no choice to make, and agrees with the encoding."""
    provisos = encoder.provisos
    failures = [formula for node, formula in provisos.failures if node is not except_at]
    return terms.not_(terms.any_of([*failures, *provisos.ambiguities, *provisos.overflows]))


def _is_exact(encoder: Encoder) -> Formula:
    return terms.not_(terms.any_of(encoder.provisos.guesses))


def lone_aggregates(plan: r.Relation) -> list[r.Aggregate]:
    """Those that give the query a row even when no row reaches them."""
    if isinstance(plan, r.Aggregate) and not plan.keys:
        return [plan]
    below = (child for child in children(plan) if isinstance(child, r.Relation))
    return [aggregate for child in below for aggregate in lone_aggregates(child)]


class _NoRows:
    def __init__(self, source: Source) -> None:
        self._source = source

    def argument(self, key: str) -> Sequence[Value]:
        return self._source.argument(key)

    def slots(self, table: Table) -> Sequence[Slot]:
        return []


def returns_rows(encoder: Encoder) -> Goal:
    rows = encoder.result
    needed, wanted = any_present(rows), []
    blank = Encoder(encoder.world, _NoRows(encoder.scalars.source), encoder.plan)
    if blank.result:
        depends_on_rows = _differ(encoder, blank, as_set=False)
        fed = [encoder.fed.get(aggregate, False) for aggregate in lone_aggregates(encoder.plan)]
        wanted += [depends_on_rows, *fed]
        if fed:
            needed = terms.and_(needed, terms.or_(depends_on_rows, *fed))
    plain = [column for column in encoder.plan.columns if encoder.lineage.stored(column)]
    for column in _one_for_each_table(encoder, plain):
        shown = (terms.and_(x.present, terms.not_(x.cells(column.id).null)) for x in rows)
        wanted.append(terms.any_of(shown))
    wanted += encoder.scalars.matches.values()
    return Goal(terms.and_(needed, _is_faithful(encoder)), [_is_exact(encoder), *wanted])


def _one_for_each_table(encoder: Encoder, columns: Sequence[Reference]) -> list[Reference]:
    firsts: dict[r.Scan, Reference] = {}
    for column in columns:
        if stored := encoder.lineage.stored(column):
            firsts.setdefault(stored.scan, column)
    return list(firsts.values())


def differs(first: Encoder, second: Encoder, *, as_set: bool = False, wide: bool = False) -> Goal:
    """Unless `wide`, only some of the columns that both merely pass on are compared."""
    difference = _differ(first, second, as_set=as_set, wide=wide)
    provisos = (
        check(encoder) for encoder in (first, second) for check in (_is_faithful, _is_exact)
    )
    return Goal(terms.and_(difference, *provisos))


def fails_at(encoder: Encoder, node: Expression) -> Goal:
    _ = encoder.result
    raised = terms.any_of(formula for place, formula in encoder.provisos.failures if place is node)
    needed = terms.and_(raised, _is_faithful(encoder, except_at=node), _is_exact(encoder))
    # An engine may skip the expression on a row that it does not return.
    return Goal(needed, [any_present(encoder.result)])


def hangs_on_a_tie(encoder: Encoder) -> Goal:
    _ = encoder.result
    return Goal(terms.any_of(encoder.provisos.ambiguities))


def _compared_columns(first: Encoder, second: Encoder) -> list[tuple[Reference, Reference]]:
    pairs = list(zip(first.plan.columns, second.plan.columns, strict=True))
    if len(pairs) <= _PLAIN_COLUMNS_COMPARED:
        return pairs

    def is_passed_on(one: Reference, other: Reference) -> bool:
        a, b = first.lineage.stored(one), second.lineage.stored(other)
        return bool(a and b and (a.scan.alias, a.name) == (b.scan.alias, b.name))

    plain = [one for one, other in pairs if is_passed_on(one, other)]
    skipped = set(plain[2:]) - set(_one_for_each_table(first, plain))
    return [(one, other) for one, other in pairs if one not in skipped]


def _differ(first: Encoder, second: Encoder, *, as_set: bool, wide: bool = False) -> Formula:
    """That some row, itself unknown, occurs more often in one result than in the other."""
    rows = [*first.result, *second.result]
    if len(first.plan.columns) != len(second.plan.columns) or not (first.result and second.result):
        return any_present(rows)
    pairs = zip(first.plan.columns, second.plan.columns, strict=True)
    matches: list[list[Formula]] = [[row.present] for row in rows]
    for one, other in pairs if wide else _compared_columns(first, second):
        values = [row.cells(one.id) for row in first.result]
        values += [row.cells(other.id) for row in second.result]
        for conditions, match in zip(matches, _match_an_unknown(values), strict=True):
            conditions.append(match)

    hits = [terms.all_of(conditions) for conditions in matches]
    split = len(first.result)
    in_one_only = terms.not_(terms.iff(terms.any_of(hits[:split]), terms.any_of(hits[split:])))
    if as_set:
        return in_one_only
    counts: list[Number] = [
        terms.choose(hit, row.weight.number, 0) for hit, row in zip(hits, rows, strict=True)
    ]
    return terms.not_(terms.equal(terms.total(counts[:split]), terms.total(counts[split:])))


def _match_an_unknown(values: Sequence[Value]) -> list[Formula]:
    """For each value, that it is the same as one new unknown."""
    null = terms.variable("bool") if any(value.null is not False for value in values) else False
    real = any(terms.sort_of(value.number) == "real" for value in values)
    number = terms.variable("real" if real else "int")
    mixed = len({value.is_coded for value in values if value.null is not True}) > 1
    coded = terms.variable("bool")
    return [
        terms.choose_formula(
            value.null,
            null,
            terms.and_(
                terms.not_(null),
                terms.equal(value.number, number),
                not mixed or terms.iff(coded, value.is_coded),
            ),
        )
        for value in values
    ]
