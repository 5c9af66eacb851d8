"""The value and the truth of an expression on a symbolic row."""

import re
from functools import partial
from typing import TYPE_CHECKING

from sqlassay.plan.coercion import ZERO
from sqlassay.plan.expressions import (
    And,
    Arithmetic,
    Case,
    Coalesce,
    Compare,
    Convert,
    Exists,
    Expression,
    Function,
    IsNull,
    Like,
    Literal,
    Member,
    Not,
    Or,
    Parameter,
    Quantified,
    Reference,
    Round,
    Scalar,
)
from sqlassay.plan.walk import children, walk
from sqlassay.schema.types import BOOLEAN, Collation, Kind, SqlType
from sqlassay.solver.proof.arithmetic import arithmetic
from sqlassay.solver.proof.facts import Facts
from sqlassay.solver.proof.functions import asks_for_the_other_case, called, rounded
from sqlassay.solver.proof.lowering import without_duplicate_handling
from sqlassay.solver.proof.scope import Scope
from sqlassay.solver.proof.shapes import is_volatile, shape_of
from sqlassay.solver.proof.values import (
    Symbol,
    Truth,
    Value,
    arguments_of,
    choose_value,
    decided,
    domain,
    in_single_precision,
    representation,
    signature,
)
from sqlassay.solver.terms import (
    Formula,
    Number,
    Term,
    all_of,
    and_,
    any_of,
    apply,
    choose_formula,
    less,
    not_,
    or_,
)

if TYPE_CHECKING:
    from sqlassay.solver.proof.prover import Prover

_CONDITIONS = (And, Or, Not, Compare, IsNull, Like, Member, Exists, Quantified)
_PLAIN_TYPES = re.compile(r"inet|cidr|macaddr8?|money|xml|tsvector|tsquery", re.IGNORECASE)
_BEFORE_YEAR_ONE = -62_135_596_800


def value_of(prover: "Prover", node: Expression, scope: Scope) -> Value:
    scalars = prover.scalars
    match node:
        case Reference():
            return _as_planned(prover, node, scope.value(node))
        case Literal():
            return _perhaps_single(prover, node, scalars.constant(node.value, node.type))
        case Parameter():
            return _parameter(node)
        case Arithmetic():
            left, right = prover.value(node.left, scope), prover.value(node.right, scope)
            return arithmetic(scalars, node.operator, left, right, node.type)
        case Round():
            return rounded(scalars, node, prover.value(node.operand, scope))
        case Convert():
            return _perhaps_single(prover, node, _in_double_precision(prover, node, scope))
        case Case() | Coalesce():
            return _first_that_applies(prover, node, scope)
        case Function():
            return _function(prover, node, scope)
        case Scalar():
            return _as_planned(prover, node, prover.scalar(node, scope))
    if isinstance(node, _CONDITIONS):
        return prover.truth(node, scope).as_value()
    return scalars.unknown(prover.fresh_symbol(), node.type)


def truth_of(prover: "Prover", node: Expression, scope: Scope) -> Truth:
    match node:
        case And():
            parts = [prover.truth(operand, scope) for operand in node.operands]
            return Truth(all_of(part.true for part in parts), any_of(part.false for part in parts))
        case Or():
            parts = [prover.truth(operand, scope) for operand in node.operands]
            return Truth(any_of(part.true for part in parts), all_of(part.false for part in parts))
        case Not(operand=IsNull() as test):
            return _is_null(prover, test, scope, negated=True).negated()
        case Not():
            return prover.truth(node.operand, scope).negated()
        case Compare() if node.right is ZERO and not prover.scalars.types_hold:
            return _implied_sign_test(prover, node, prover.value(node.left, scope))
        case Compare():
            read = partial(_in_double_precision, prover) if node.span else prover.value
            left, right = read(node.left, scope), read(node.right, scope)
            return prover.scalars.compare(node.operator, left, right, node.collation, node.padded)
        case IsNull():
            return _is_null(prover, node, scope, negated=False)
        case Like():
            return _like(prover, node, prover.value(node.value, scope))
        case Member():
            return _member(prover, node, prover.value(node.value, scope))
        case Exists():
            return decided(False, prover.has_rows(node.query, scope))
        case Quantified():
            return _quantified(prover, node, scope)
    return prover.scalars.truth(prover.value(node, scope))


def weakened(facts: Facts, truth: Truth, premise: Formula) -> Truth:
    """The truth itself under the premise, and otherwise any truth."""
    true, false = facts.fresh("bool"), facts.fresh("bool")
    return Truth(
        choose_formula(premise, truth.true, true),
        choose_formula(premise, truth.false, and_(not_(true), false)),
    )


def _as_planned(prover: "Prover", node: Expression, value: Value) -> Value:
    """In SQLite a value loses its column's affinity or collation in places, as its node says."""
    if (
        prover.scalars.types_hold
        or value.type is node.type
        or value.type.kind is not node.type.kind
    ):
        return value
    return value._replace(type=node.type)


def _in_double_precision(prover: "Prover", node: Expression, scope: Scope) -> Value:
    """As the operands of a comparison that is written out always are."""
    if isinstance(node, Literal):
        return prover.scalars.constant(node.value, node.type)
    if isinstance(node, Convert):
        return prover.scalars.cast(prover.value(node.operand, scope), node.type)
    return prover.value(node, scope)


def _perhaps_single(prover: "Prover", node: Literal | Convert, value: Value) -> Value:
    """In a list, a CASE or a UNION, PostgreSQL gives a number the type of a `real` beside it."""
    if node.type.kind is not Kind.FLOAT or not prover.has_reals:
        return value
    if isinstance(node, Literal) and isinstance(node.value, float):
        single = prover.scalars.constant(in_single_precision(node.value), node.type)
    else:
        single = prover.scalars.function("single precision", [value], node.type, value.null)
    return choose_value(prover.either_way(node), single, value)


def _parameter(node: Parameter) -> Value:
    """A driver may bind a value that is wider than the type that was inferred for it."""
    symbol = Symbol(f"parameter {node.key}")
    typed = symbol.part(representation(node.type))
    form = typed.part("form").term() if domain(node.type) in ("number", "interval") else 0
    return Value(symbol.part("is null").term("bool"), typed.term(), node.type, form)


def _first_that_applies(prover: "Prover", node: Case | Coalesce, scope: Scope) -> Value:
    forms: list[Number] = []

    def result(branch: Expression) -> Value:
        value = prover.scalars.convert(prover.value(branch, scope), node.type)
        forms.append(0 if value.null is True else value.form)
        return value

    if isinstance(node, Case):
        chosen = result(node.otherwise)
        for condition, branch in reversed(node.branches):
            chosen = choose_value(prover.truth(condition, scope).true, result(branch), chosen)
    else:
        chosen = result(node.operands[-1])
        for value in map(result, reversed(node.operands[:-1])):
            chosen = choose_value(not_(value.null), value._replace(null=False), chosen)
    if prover.scalars.dialect != "mysql" or node.type.kind is not Kind.DECIMAL:
        return chosen
    # MySQL gives every branch the most decimal places that any has.
    places = [form for form in forms if not isinstance(form, Term)]
    is_known = len(places) == len(forms)
    widest = (
        max(places) if is_known else apply(f"widest {len(forms)}", [chosen.form, *forms], "real")
    )
    return chosen._replace(form=widest)


def _function(prover: "Prover", node: Function, scope: Scope) -> Value:
    scalars = prover.scalars
    operands = [prover.value(operand, scope) for operand in node.operands]
    if node.name == "+" and node.template[0] == "FIELD(":  # A MySQL enum, read as a number.
        return Value(operands[0].null, scalars.position(operands[0]), node.type)
    return called(scalars, node, operands, prover.fresh_symbol() if is_volatile(node) else None)


def _implied_sign_test(prover: "Prover", node: Compare, value: Value) -> Truth:
    """A bare condition and ABS read SQLite's text as a number, where a comparison would not."""
    scalars = prover.scalars
    zero = scalars.constant(0, ZERO.type)
    plainly = scalars.compare(node.operator, value, zero, node.collation, node.padded)
    unknown = scalars.call(f"sign {node.operator}", [value], BOOLEAN).term("bool")
    return decided(value.null, choose_formula(scalars.is_special(value), unknown, plainly.true))


def _is_null(prover: "Prover", node: IsNull, scope: Scope, negated: bool) -> Truth:
    value = prover.value(node.operand, scope)
    quirk: Formula = False
    if prover.scalars.dialect == "mysql" and domain(value.type) == "instant":
        # A zero date may pass both IS NULL and IS NOT NULL.
        counts = Symbol(f"zero date {negated}", (value.term,)).term("bool")
        quirk = and_(less(value.term, _BEFORE_YEAR_ONE), counts)
    elif prover.scalars.dialect == "postgres" and _may_be_composite(value.type):
        # A composite value is NULL when all its fields are, and NOT NULL when none is.
        # The plan does not tell IS NOT NULL from NOT (... IS NULL).
        every, some = (Symbol(f"{n} null", (value.term,)).term("bool") for n in ("all", "some"))
        quirk = choose_formula(negated and prover.either_way(node), some, every)
    return decided(False, or_(value.null, quirk))


def _may_be_composite(of: SqlType) -> bool:
    return of.kind is Kind.OTHER and not _PLAIN_TYPES.fullmatch(of.text)


def _like(prover: "Prover", node: Like, value: Value) -> Truth:
    matches: Formula | None = None
    if prover.scalars.dialect == "postgres" and asks_for_the_other_case(node):
        matches = False
    elif value.null is not True and domain(value.type) == "text":
        matches = prover.scalars.strings.like(node, value)
    if matches is None:
        name = f"like {(node.pattern, node.escape, node.collation)}"
        matches = prover.scalars.call(name, [value], BOOLEAN).term("bool")
    return decided(value.null, matches)


def _member(prover: "Prover", node: Member, value: Value) -> Truth:
    symbol = Symbol(f"member {node.key} {signature(value)}", arguments_of([value]))
    found = and_(not_(value.null), symbol.term("bool"))
    return Truth(found, and_(not_(found), symbol.part("is false").term("bool")))


def _tells_spellings_apart(node: Quantified) -> bool:
    """Whether the test may tell strings apart of which DISTINCT would keep only one."""
    loose = {
        column.id: (column.type.collation, column.type.padded)
        for column in node.query.columns
        if column.type.padded or column.type.collation is not Collation.EXACT
    }
    return any(
        not isinstance(part, Compare) or (part.collation, part.padded) != loose[operand.id]
        for part in (walk(node.test) if loose else ())
        for operand in children(part)
        if isinstance(operand, Reference) and operand.id in loose
    )


def _quantified(prover: "Prover", node: Quantified, scope: Scope) -> Truth:
    query = node.query
    if not _tells_spellings_apart(node):
        query = without_duplicate_handling(query, only_existence=False)
    shape = shape_of(query, node.test)

    def test(inner: Scope) -> Truth:
        truth = prover.truth(node.test, inner)
        return truth if node.quantifier == "any" else truth.negated()

    met = prover.exists(shape, query, scope, lambda row: test(row).true, f"{node.quantifier} met")
    open_ = prover.exists(shape, query, scope, lambda row: not_(test(row).false), node.quantifier)
    truth = Truth(met, and_(not_(met), not_(open_)))
    return truth if node.quantifier == "any" else truth.negated()
