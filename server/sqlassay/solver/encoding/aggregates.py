"""GROUP BY, and the aggregate functions over a group or a window frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from sqlassay.plan.relations import Aggregate, Call
from sqlassay.schema.types import Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding import arithmetic
from sqlassay.solver.encoding.comparison import (
    Rule,
    any_one_of,
    as_counted,
    first_of,
    precedes,
    same,
)
from sqlassay.solver.encoding.functions import opaque
from sqlassay.solver.encoding.rows import (
    Row,
    Scope,
    any_present,
    how_many,
    ids_of,
    possible,
    remembered,
)
from sqlassay.solver.encoding.scalars import Scalars
from sqlassay.solver.encoding.sorting import Sorting
from sqlassay.solver.encoding.values import (
    NULL,
    ONE,
    Value,
    known_number,
    null_when,
    thinned,
    widest,
)
from sqlassay.solver.terms import Formula, Term

_VARIANCES = frozenset({"variance", "var_pop", "var_samp"})
_DEVIATIONS = frozenset({"stddev", "stddev_pop", "stddev_samp", "std"})
_IGNORE_ORDER = frozenset(
    {"count", "sum", "total", "avg", "min", "max", "bool_and", "bool_or", "every"}
    | _VARIANCES
    | _DEVIATIONS
    | {"corr", "covar_pop", "covar_samp", "bit_and", "bit_or", "bit_xor"}
    | {"percentile_cont", "percentile_disc", "mode"}
)


def depends_on_order(call: Call) -> bool:
    return call.name not in _IGNORE_ORDER


@dataclass
class Member:
    """An input row, present when it belongs to the group."""

    row: Row
    operands: list[Value]
    scope: Scope


class Inputs:
    """The operands of one call on each input row, encoded once for all groups."""

    def __init__(self, scalars: Scalars, call: Call, scopes: Sequence[Scope]) -> None:
        self.scopes = scopes
        self.passes = [scalars.holds(call.filter, scope) for scope in scopes]
        self.operands = [
            [scalars.value(operand, scope.when(passes)) for operand in call.operands]
            for scope, passes in zip(scopes, self.passes, strict=True)
        ]

    def members(self, rows: Sequence[Row]) -> list[Member]:
        everyone = zip(rows, self.passes, self.operands, self.scopes, strict=True)
        members = [Member(row.only_if(ok), values, scope) for row, ok, values, scope in everyone]
        return [member for member in members if member.row.present is not False]


def grouped(scalars: Scalars, node: Aggregate, rows: list[Row], scope: Scope) -> list[Row]:
    """One slot for each input slot, present when it is the first of its group."""
    ids = ids_of(node.input.columns)
    scopes = [scope.within(ids, row) for row in rows]
    keys = [[scalars.value(key, inside) for key in node.keys] for inside in scopes]
    rules = [Rule.of(key.type) for key in node.keys]
    positions = {column.id: position for position, column in enumerate(node.columns)}
    inputs: dict[Call, Inputs] = {}

    def together(first: int, second: int) -> Formula:
        pairs = zip(keys[first], keys[second], rules, strict=True)
        return terms.all_of(same(scalars.world, *pair) for pair in pairs)

    def group(present: Formula, key: list[Value], members: list[Row], weight: Value) -> Row:
        def compute(column: int) -> Value:
            position = positions[column]
            if position < len(key):
                return key[position]
            call = node.calls[position - len(key)]
            if call not in inputs:
                inputs[call] = Inputs(scalars, call, scopes)
            guard = terms.and_(scope.guard, present)
            kind = node.columns[position].type.kind
            return aggregate(scalars, call, inputs[call].members(members), kind, guard)

        return Row(present, remembered(compute), weight)

    if not node.keys:
        return [group(True, [], rows, ONE)]
    groups = []
    follows: list[list[Formula]] = [[] for _ in rows]
    for first, row in enumerate(rows):
        leads = terms.and_(row.present, terms.not_(terms.any_of(follows[first])))
        if leads is False:
            continue
        spread = any(value.spread for value in keys[first])
        members = []
        for second, other in enumerate(rows):
            joins = second >= first and together(first, second)
            follows[second].append(terms.and_(row.present, joins))
            weight = ONE if spread else other.weight
            members.append(Row(terms.and_(other.present, joins), other.cells, weight))
        groups.append(group(leads, keys[first], members, row.weight if spread else ONE))
    return possible(groups)


def aggregate(
    scalars: Scalars, call: Call, members: list[Member], kind: Kind, guard: Formula
) -> Value:
    if not call.operands:
        return how_many([member.row for member in members])
    if call.name in ("bare", "any_value"):
        cases = [(member.row.present, member.operands[0]) for member in members]
        return any_one_of(scalars.world, cases, guard, scalars.provisos)
    if depends_on_order(call):
        return _collected(scalars, call, members, kind, guard)

    values = [member.operands[0] for member in members]
    rows = [m.row.only_if(terms.not_(m.operands[0].null)) for m in members]
    rule = Rule.of(call.operands[0].type)
    if call.name in ("min", "bool_and", "every", "max", "bool_or"):
        return _extreme(scalars, rows, values, rule, least=call.name not in ("max", "bool_or"))
    if call.distinct or len(call.operands) > 1:
        rows = _distinct(scalars, call, members)
    if call.name == "count":
        return how_many(rows)

    total = _sum(scalars, rows, values, guard)
    if call.name == "sum":
        return total
    if call.name == "total":
        return Value(False, total.number, Kind.FLOAT, None, total.hints)
    if call.name == "avg":
        return arithmetic.divide("/", total, how_many(rows), Kind.DECIMAL, guard, scalars.provisos)
    if call.name in _VARIANCES | _DEVIATIONS:
        return _scatter(scalars, call.name, rows, values, total, guard)
    return opaque(call.name, [total, how_many(rows)], kind, total.null)


def _scatter(
    scalars: Scalars, name: str, rows: list[Row], values: list[Value], total: Value, guard: Formula
) -> Value:
    """Of unknown rows, an estimate from their range that is close for two. Of known rows, free."""
    count = how_many(rows)
    is_mysql = scalars.world.dialect == "mysql"
    of_sample = name.endswith("_samp") or not (is_mysql or name.endswith("_pop"))
    null = terms.less(count.number, 1 + of_sample)
    low, high = (
        as_counted(scalars.world, _extreme(scalars, rows, values, Rule(), least=least))
        for least in (True, False)
    )
    width = arithmetic.subtract(high, low, Kind.DECIMAL)
    if not isinstance(width.number, Term):
        return opaque(name, [total, count, width], Kind.DECIMAL, null)
    share = known_number(Fraction(7 if of_sample else 5, 10), Kind.DECIMAL)
    deviation = arithmetic.multiply(width, share, guard, scalars.provisos)
    if name in _VARIANCES:
        deviation = arithmetic.multiply(deviation, deviation, guard, scalars.provisos)
    return null_when(null, deviation)


def _distinct(scalars: Scalars, call: Call, members: list[Member]) -> list[Row]:
    rules = [Rule.of(operand.type) for operand in call.operands]
    rows = []
    for position, member in enumerate(members):
        known = terms.not_(terms.any_of(operand.null for operand in member.operands))
        repeats = terms.any_of(
            terms.and_(earlier.row.present, _same_operands(scalars, earlier, member, rules))
            for earlier in (members[:position] if call.distinct else ())
        )
        spread = not call.distinct or any(operand.spread for operand in member.operands)
        present = terms.and_(member.row.present, known, terms.not_(repeats))
        rows.append(Row(present, member.row.cells, member.row.weight if spread else ONE))
    return rows


def _same_operands(scalars: Scalars, first: Member, second: Member, rules: list[Rule]) -> Formula:
    triples = zip(first.operands, second.operands, rules, strict=True)
    return terms.all_of(same(scalars.world, *triple) for triple in triples)


def _sum(scalars: Scalars, rows: list[Row], values: list[Value], guard: Formula) -> Value:
    parts = [
        (
            row,
            arithmetic.multiply(as_counted(scalars.world, v), row.weight, guard, scalars.provisos),
        )
        for row, v in zip(rows, values, strict=True)
        if row.present is not False
    ]
    if not parts:
        return NULL
    number = terms.total(terms.choose(row.present, part.number, 0) for row, part in parts)
    singles = frozenset().union(*(part.candidates for _, part in parts))
    kind = widest([Kind.INTEGER, *(part.kind for _, part in parts)])
    null = terms.not_(any_present(rows))
    if singles <= {0, 1} and all(part.options is not None for _, part in parts):
        return Value(null, number, kind, frozenset(range(len(parts) + 1)))
    return Value(null, number, kind, None, thinned([*singles, *(2 * one for one in singles)]))


def _extreme(
    scalars: Scalars, rows: list[Row], values: list[Value], rule: Rule, *, least: bool
) -> Value:
    best = NULL
    for row, value in zip(rows, values, strict=True):
        low, high = (value, best) if least else (best, value)
        better = terms.or_(best.null, precedes(scalars.world, low, high, rule))
        best = first_of(scalars.world, [(terms.and_(row.present, better), value), (True, best)])
    return best


def _collected(
    scalars: Scalars, call: Call, members: list[Member], kind: Kind, guard: Formula
) -> Value:
    """STRING_AGG and its like: an opaque digest of the members, whose order must be settled."""
    sorting = Sorting(scalars, call.order, (), [member.scope for member in members])
    rules = [Rule() for _ in call.operands]
    for second, later in enumerate(members):
        for first, earlier in enumerate(members[:second]):
            both = terms.and_(guard, earlier.row.present, later.row.present)
            differ = terms.not_(_same_operands(scalars, earlier, later, rules))
            scalars.provisos.ambiguities.append(
                terms.and_(both, sorting.tied(first, second), differ)
            )
    rows = _distinct(scalars, call, members)
    firsts = [Value(m.operands[0].null, m.operands[0].number, Kind.DECIMAL) for m in members]
    digest = opaque(call.name, [_sum(scalars, rows, firsts, guard), how_many(rows)], kind, False)
    if call.name in ("json_group_array", "json_group_object"):
        return digest
    skips_nulls = call.name in ("string_agg", "group_concat")
    counted = [m.row.only_if(not skips_nulls or terms.not_(m.operands[0].null)) for m in members]
    return null_when(terms.not_(any_present(counted)), digest)
