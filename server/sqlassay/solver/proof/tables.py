"""The rows of stored tables, and what the schema says of them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal, NamedTuple

from sqlassay.plan.bind import plan_row_expression
from sqlassay.plan.expressions import Expression, Function
from sqlassay.plan.query import PlanError
from sqlassay.plan.relations import Scan
from sqlassay.plan.walk import free_columns, walk
from sqlassay.schema.catalog import Check, Column, ForeignKey, Key, Table
from sqlassay.schema.types import UNKNOWN, Collation, Kind
from sqlassay.solver.proof.facts import Known
from sqlassay.solver.proof.links import reliable_parent
from sqlassay.solver.proof.scalars import FLOAT_FORM
from sqlassay.solver.proof.scope import Scope
from sqlassay.solver.proof.strings import length_term
from sqlassay.solver.proof.values import (
    HUGE,
    Symbol,
    Value,
    arguments_of,
    has_forms,
    identical,
    traces,
)
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    all_of,
    and_,
    any_of,
    apply,
    at_most,
    between,
    equal,
    implies,
    less,
    multiply,
    not_,
    or_,
)

if TYPE_CHECKING:
    from sqlassay.solver.proof.prover import Prover

_CHASE_DEPTH = 3
Aspect = Literal["not null", "type", "generated"]


class Constraint(NamedTuple):
    """A rule of the schema that a proof has used."""

    table: Table
    rule: Check | Key | ForeignKey | Column
    aspect: Aspect = "not null"
    """What a column stands for."""

    def __hash__(self) -> int:
        return hash((self.table.name, self.rule, self.aspect))


class _RowExpression(NamedTuple):
    scan: Scan
    expression: Expression
    positions: list[int]
    """Of the columns that it reads."""


class StoredTable:
    def __init__(self, prover: "Prover", table: Table) -> None:
        self.table = table
        self._prover = prover
        self._facts = prover.facts
        self._symbol = Symbol(f"table {table.name}")
        self._values: dict[tuple[int, Number], Value] = {}
        self._leads: dict[tuple[str, int], list[tuple[ForeignKey, StoredTable]]] = {}

    @cached_property
    def _checks(self) -> list[tuple[Check, _RowExpression]]:
        checks = (check for check in self.table.checks if check.validated)
        return [(check, bound) for check in checks if (bound := self._bind(check.expression))]

    def exists(self, row: Number) -> Term:
        term = self._symbol.part("has", row).term("bool")
        self._facts.mark(term, self.table.name, row)
        return term

    def column(self, row: Number, position: int) -> Value:
        if (position, row) not in self._values:
            column = self.table.columns[position]
            symbol = self._symbol.part(str(position), row)
            if self.table.trusted:
                value = self._values[position, row] = self._stored(column, symbol)
                self._state_rules(position, row, value)
            else:
                self._values[position, row] = self._prover.scalars.unknown(symbol, UNKNOWN)
        return self._values[position, row]

    def candidates(self, known: Known, depth: int = _CHASE_DEPTH) -> Sequence[Number]:
        """The rows that a goal has met, and the parents that their foreign keys promise."""
        rows = dict.fromkeys(known.of(self.table.name))
        for child, key in self._prover.references_to(self.table) if depth else ():
            for row in child.candidates(known, 0 if child is self else depth - 1):
                if (parent := child.parent(key, self, row)) is not None:
                    rows[parent] = None
        return list(rows)

    def parent(
        self,
        key: ForeignKey,
        parent: "StoredTable",
        row: Number,
        readers: Sequence[Formula | Number] = (),
    ) -> Term | None:
        """A goal that mentions the parent, or any of `readers`, learns that it exists."""
        followed = self._prover.keys_followed.get(row, ())
        if key in followed or len(followed) >= _CHASE_DEPTH:
            return None
        parent_row = self._symbol.part(f"parent {key}", row).term()
        self._prover.keys_followed[parent_row] = (*followed, key)
        self._prover.families[parent_row] = self._prover.families.get(row)
        fact = partial(self._has_parent, key, parent, row, parent_row)
        self._facts.about([parent.exists(parent_row), *readers], parent_row, fact)
        return parent_row

    def _has_parent(
        self, key: ForeignKey, parent: "StoredTable", row: Number, parent_row: Term
    ) -> Formula:
        own, theirs = self._named(key.columns, row), parent._named(key.parent_columns, parent_row)
        premise = and_(self._because(key), self.exists(row), *(not_(v.null) for v in own))
        scalars = self._prover.scalars
        matches = (
            scalars.compare("=", target, value._replace(collation=target.collation), *rule).true
            for value, target in zip(own, theirs, strict=True)
            for rule in [(target.type.collation, target.type.padded)]
        )
        return implies(premise, and_(parent.exists(parent_row), *matches))

    def _checked_parents(self, name: str, depth: int) -> list[tuple[ForeignKey, "StoredTable"]]:
        """The foreign keys that lead from a column to one that has a CHECK."""
        if (name, depth) not in self._leads:
            found = self._leads[name, depth] = []
            for key in self.table.foreign_keys if depth else ():
                table = name in key.columns and reliable_parent(
                    self.table, key, self._prover.catalog
                )
                if table:
                    parent, target = (
                        self._prover.stored(table),
                        key.parent_columns[key.columns.index(name)],
                    )
                    is_checked = any(
                        table.positions[target] in c.positions for _, c in parent._checks
                    )
                    if is_checked or parent._checked_parents(target, depth - 1):
                        found.append((key, parent))
        return self._leads[name, depth]

    def _named(self, names: Sequence[str], row: Number) -> list[Value]:
        return [self.column(row, self.table.positions[name]) for name in names]

    def _because(
        self, rule: Check | Key | ForeignKey | Column, aspect: Aspect = "not null"
    ) -> Formula:
        return self._facts.because(Constraint(self.table, rule, aspect))

    def _stored(self, column: Column, symbol: Symbol) -> Value:
        scalars, of = self._prover.scalars, column.type
        null: Formula = symbol.part("is null").term("bool")
        if column.not_null:
            null = and_(not_(self._because(column)), null)
        value = scalars.unknown(symbol, of, null)
        if self._holds_integers(column):
            value = Value(null, symbol.term("int"), of)
        elif not scalars.types_hold and has_forms(of):
            # An affinity stores each number in just one way.
            value = value._replace(form=FLOAT_FORM if of.kind is Kind.FLOAT else 0)
        elif of.kind is Kind.DECIMAL and of.scale is not None and 0 <= of.scale <= 30:
            value = Value(
                null, multiply(Fraction(1, 10**of.scale), symbol.term("int")), of, of.scale
            )
        return value._replace(collation=column.collation_name or "")

    def _holds_integers(self, column: Column) -> bool:
        if column.type.kind is not Kind.INTEGER:
            return False
        is_checked = self.table.strict and not column.generated
        return self._prover.scalars.types_hold or is_checked or column.identity is not None

    def _state_rules(self, position: int, row: Number, value: Value) -> None:
        column, terms, name = self.table.columns[position], traces(value), self.table.name
        is_unchecked = column.generated and self._prover.scalars.dialect == "mysql"
        if self._prover.scalars.types_hold and not is_unchecked:
            self._facts.about_known(
                terms[1:2],
                (name, position, row),
                lambda known: implies(self._because(column, "type"), self._in_type(value, known)),
            )
            if column.type.kind is Kind.TEXT and column.type.length:
                self._state_length(column, value)
        if column.generated and self._prover.scalars.dialect == "postgres":
            rule = partial(self._is_generated, column, row, value)
            self._facts.about(terms, (name, "generated", position, row), rule)
        for index, (check, bound) in enumerate(self._checks):
            if position in bound.positions:
                rule = partial(self._passes, check, bound, row)
                self._facts.about(terms, (name, "check", index, row), rule)
        for link, parent in self._checked_parents(column.name, _CHASE_DEPTH):
            self.parent(link, parent, row, terms)
        for index, key in enumerate(self.table.keys):
            if key.columns[:1] == (column.name,) or not key.columns:
                self._facts.about_known(
                    terms, (name, "key", index, row), partial(self._keyed, key, row)
                )

    def _state_length(self, column: Column, value: Value) -> None:
        scalars, of = self._prover.scalars, column.type
        is_stripped = of.padded and scalars.dialect == "postgres"
        if of.collation is Collation.EXACT or not is_stripped:
            length = length_term(scalars.key(value) if is_stripped else value.term)
            self._facts.about(
                [length],
                (length, "fits"),
                lambda: implies(self._because(column, "type"), at_most(length, of.length or 0)),
            )

    def _in_type(self, value: Value, known: Known) -> Formula:
        of, scalars = value.type, self._prover.scalars
        if of.kind is Kind.INTEGER and of.bounds:
            return between(value.term, *of.bounds)
        if of.kind is Kind.DECIMAL and of.precision and of.scale is not None:
            limit = Fraction(10) ** (of.precision - of.scale)
            is_nan = scalars.dialect == "postgres" and less(HUGE, value.term)
            return or_(and_(less(-limit, value.term), less(value.term, limit)), is_nan)
        if of.kind is Kind.ENUM and of.labels:
            return any_of(equal(value.term, scalars.strings.code(label)) for label in of.labels)
        if of.kind is Kind.TEXT and (length := of.length):
            key = scalars.key(value) if of.collation is Collation.EXACT else value.term
            fits = scalars.strings.avoids(known, key, lambda text: len(text) > length)
            if of.padded and scalars.dialect == "postgres":
                return and_(fits, equal(value.term, apply(f"pad {length}", [key], "real")))
            return fits
        return True

    def _bind(self, text: str) -> _RowExpression | None:
        try:
            scan, expression = plan_row_expression(
                text, self.table, self._prover.catalog, for_proof=True
            )
        except PlanError:
            return None
        # What was true when the row was written need not be true now.
        if any(isinstance(n, Function) and n.volatility != "pure" for n in walk(expression)):
            return None
        read = free_columns(expression)
        return _RowExpression(
            scan, expression, [i for i, c in enumerate(scan.columns) if c.id in read]
        )

    def _scope(self, bound: _RowExpression, row: Number) -> Scope:
        return Scope().extended(bound.scan.columns, partial(self.column, row))

    def _value_of(self, bound: _RowExpression, row: Number) -> Value:
        return self._prover.value(bound.expression, self._scope(bound, row))

    def _passes(self, check: Check, bound: _RowExpression, row: Number) -> Formula:
        truth = self._prover.truth(bound.expression, self._scope(bound, row))
        return implies(and_(self._because(check), self.exists(row)), not_(truth.false))

    def _is_generated(self, column: Column, row: Number, value: Value) -> Formula:
        """Only where storing the result cannot round or pad it."""
        bound, of = self._bind(column.generated or ""), column.type
        is_kept = of.kind in (Kind.INTEGER, Kind.BOOLEAN, Kind.DATE) or of.text.lower() == "text"
        # A partition may have an expression of its own.
        has_parts = any(self.table.name in part.ancestors for part in self._prover.catalog.tables)
        if bound is None or not is_kept or has_parts:
            return True
        computed = self._value_of(bound, row)
        if computed.type.kind is not of.kind or computed.type.padded:
            return True
        premise = and_(self._because(column, "generated"), self.exists(row))
        return implies(premise, identical(value, computed))

    def _keyed(self, key: Key, row: Number, known: Known) -> Formula:
        """A row's id is a function of its key."""
        if not known.has_at_least(2, self.table.name):
            return True
        scalars = self._prover.scalars
        bound = [self._bind(text) for text in (*key.expressions, key.where) if text is not None]
        computed = [self._value_of(part, row) for part in bound if part]
        if len(computed) < len(bound):
            return True
        covered = scalars.truth(computed.pop()).true if key.where is not None else True
        columns = self._named(key.columns, row)
        if key.nulls_distinct:
            covered = and_(covered, all_of(not_(value.null) for value in columns + computed))
        owner = self._symbol.part(str(key), *scalars.keys(columns), *arguments_of(computed))
        return implies(
            and_(self._because(key), self.exists(row), covered), equal(row, owner.term())
        )
