"""Expressions and conditions, in three-valued logic."""

from collections.abc import Callable
from dataclasses import replace

from sqlassay.plan import expressions as e
from sqlassay.plan.relations import Limit, Project, Relation
from sqlassay.plan.walk import free_columns
from sqlassay.schema.types import Collation, Kind
from sqlassay.solver import terms
from sqlassay.solver.encoding import arithmetic, functions
from sqlassay.solver.encoding.comparison import (
    Rule,
    any_one_of,
    as_counted,
    compare,
    first_of,
)
from sqlassay.solver.encoding.rows import Row, Scope, any_present, how_many, ids_of, is_light
from sqlassay.solver.encoding.values import (
    COUNTED_KINDS,
    NULL,
    Truth,
    Value,
    known_when,
    truth_of,
    value_of,
)
from sqlassay.solver.encoding.world import Provisos, Source, World
from sqlassay.solver.terms import Formula

_CONDITIONS = (e.Compare, e.And, e.Or, e.Not, e.IsNull, e.Like, e.Member, e.Exists, e.Quantified)


def _any(truths: list[Truth]) -> Truth:
    return Truth(terms.any_of(t.true for t in truths), terms.all_of(t.false for t in truths))


def _all(truths: list[Truth]) -> Truth:
    return Truth(terms.all_of(t.true for t in truths), terms.any_of(t.false for t in truths))


class Scalars:
    def __init__(
        self, world: World, source: Source, rows: Callable[[Relation, Scope], list[Row]]
    ) -> None:
        self.world = world
        self.source = source
        self.rows = rows
        self.provisos = Provisos()
        self.matches: dict[Relation, Formula] = {}
        """That an outer join finds a partner for some row."""
        self._picked: dict[e.Scalar, Value] = {}

    def holds(self, condition: e.Expression | None, scope: Scope) -> Formula:
        return True if condition is None else self.truth(condition, scope).true

    def truth(self, node: e.Expression, scope: Scope) -> Truth:
        match node:
            case e.Compare() if node in self.world.waived:
                return Truth(True, True)
            case e.Compare():
                left, right = self.value(node.left, scope), self.value(node.right, scope)
                if node.operator == "=" and _are_strangers(left, right):
                    self.world.strangers.append((left, right))
                labels = Rule.of(node.left.type).labels
                rule = Rule(node.collation is Collation.IGNORES_CASE, node.padded, labels)
                return compare(self.world, node.operator, left, right, rule)
            case e.And():
                return _all([self.truth(operand, scope) for operand in node.operands])
            case e.Or():
                return _any([self.truth(operand, scope) for operand in node.operands])
            case e.Not():
                return self.truth(node.operand, scope).negated()
            case e.IsNull():
                return known_when(False, self.value(node.operand, scope).null)
            case e.Like():
                value = self.value(node.value, scope)
                return functions.like(self.world, node, value, scope.guard, self.provisos)
            case e.Member():
                value, rule = self.value(node.value, scope), Rule.of(node.value.type)
                items = self.source.argument(node.key)
                return _any([compare(self.world, "=", value, item, rule) for item in items])
            case e.Exists():
                return known_when(False, any_present(self.rows(_unlimited(node.query), scope)))
            case e.Quantified():
                return self._quantified(node, scope)
        return truth_of(self._number(node, scope))

    def value(self, node: e.Expression, scope: Scope) -> Value:
        match node:
            case e.Reference():
                return scope.cells(node.id)
            case e.Literal():
                return self.world.codes.constant(node.value)
            case e.Parameter():
                return self._parameter(node)
            case e.Arithmetic():
                return self._arithmetic(node, scope)
            case e.Round():
                operand = self._number(node.operand, scope)
                return arithmetic.round_(node.mode, operand, node.digits, _counted_kind(node))
            case e.Convert():
                value = self.value(node.operand, scope)
                return value if value.is_coded else replace(value, kind=_counted_kind(node))
            case e.Case():
                return self._case(node, scope)
            case e.Coalesce():
                values = [self.value(operand, scope) for operand in node.operands]
                return first_of(self.world, [(terms.not_(value.null), value) for value in values])
            case e.Function():
                values = [self.value(operand, scope) for operand in node.operands]
                return functions.call(self.world, node, values, scope.guard, self.provisos)
            case e.Scalar():
                return self._scalar(node, scope)
        if not isinstance(node, _CONDITIONS):
            raise TypeError(node)
        return value_of(self.truth(node, scope))

    def _number(self, node: e.Expression, scope: Scope) -> Value:
        return as_counted(self.world, self.value(node, scope))

    def _parameter(self, node: e.Parameter) -> Value:
        items = self.source.argument(node.key)
        if node.type.kind is Kind.ARRAY and (len(items) != 1 or items[0].kind is not Kind.ARRAY):
            return functions.opaque("array", items, Kind.ARRAY, False)
        return items[0] if items else NULL

    def _arithmetic(self, node: e.Arithmetic, scope: Scope) -> Value:
        left, right = self._number(node.left, scope), self._number(node.right, scope)
        if left.null is True or right.null is True:
            return NULL
        kind = _counted_kind(node)
        if node.operator == "+":
            return arithmetic.add(left, right, kind)
        if node.operator == "-":
            return arithmetic.subtract(left, right, kind)
        if node.operator == "*":
            return replace(arithmetic.multiply(left, right, scope.guard, self.provisos), kind=kind)
        if self.world.traits.zero_divisor_raises:
            known = terms.not_(terms.or_(left.null, right.null))
            zero = terms.and_(scope.guard, known, terms.equal(right.number, 0))
            self.provisos.failures.append((node, zero))
        return arithmetic.divide(node.operator, left, right, kind, scope.guard, self.provisos)

    def _case(self, node: e.Case, scope: Scope) -> Value:
        cases: list[tuple[Formula, Value]] = []
        for condition, result in node.branches:
            holds = self.holds(condition, scope)
            if holds is not False:
                cases.append((holds, self.value(result, scope.when(holds))))
            if holds is True:
                return first_of(self.world, cases)
            scope = scope.when(terms.not_(holds))
        return first_of(self.world, [*cases, (True, self.value(node.otherwise, scope))])

    def _quantified(self, node: e.Quantified, scope: Scope) -> Truth:
        ids = ids_of(node.query.columns)
        tests = []
        for row in self.rows(node.query, scope):
            test = self.truth(node.test, scope.within(ids, row))
            if node.quantifier == "all":
                test = test.negated()
            counts = row.present
            tests.append(Truth(terms.and_(counts, test.true), terms.implies(counts, test.false)))
        return _any(tests) if node.quantifier == "any" else _any(tests).negated()

    def _scalar(self, node: e.Scalar, scope: Scope) -> Value:
        rows = self.rows(node.query, scope)
        values = [row.cells(node.query.columns[0].id) for row in rows]
        cases = [(row.present, value) for row, value in zip(rows, values, strict=True)]
        if not self.world.traits.second_scalar_row_raises:
            picked = any_one_of(self.world, cases, scope.guard, self.provisos)
            # A subquery that reads nothing from outside is run once.
            is_once = self.world.leaves_picks_open and not free_columns(node)
            return self._picked.setdefault(node, picked) if is_once else picked
        if is_light(rows):
            single = terms.at_most_one(row.present for row in rows)
        else:
            single = terms.at_most(how_many(rows).number, 1)
        self.provisos.failures.append((node, terms.and_(scope.guard, terms.not_(single))))
        return first_of(self.world, [*cases, (True, NULL)])


def _are_strangers(left: Value, right: Value) -> bool:
    ones, others = left.options, right.options
    return bool(left.is_coded and right.is_coded and ones and others and ones.isdisjoint(others))


def _counted_kind(node: e.Expression) -> Kind:
    return node.type.kind if node.type.kind in COUNTED_KINDS else Kind.DECIMAL


def _unlimited(query: Relation) -> Relation:
    """Under EXISTS, it does not matter which rows a LIMIT keeps."""
    inner = query.input if isinstance(query, Project) else query
    if isinstance(inner, Limit) and inner.offset is None and isinstance(inner.count, e.Literal):
        return inner.input if inner.count.value else query
    return query
