"""Formulas over booleans and numbers, shared and folded before Z3 sees them.

Constants are plain Python values, so a formula over constants folds to its answer. Equal terms
are one object, and compare by identity.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import count
from typing import Literal, TypeAlias

Sort = Literal["bool", "int", "real"]


class Term:
    __slots__ = ("operands", "operator", "serial", "sort")

    def __init__(self, operator: str, operands: "tuple[Formula | Number, ...]", sort: Sort):
        self.operator = operator
        self.operands = operands
        self.sort = sort
        self.serial = next(_serials)


Constant: TypeAlias = int | Fraction
Formula: TypeAlias = bool | Term
Number: TypeAlias = int | Fraction | Term

_LARGEST_DENOMINATOR = 10**14
_serials = count()
_shared: dict[tuple[str, tuple[Formula | Number, ...]], Term] = {}


def forget_terms() -> None:
    """Free the table of shared terms. Terms that are still held stay valid."""
    _shared.clear()


def _make(operator: str, operands: tuple[Formula | Number, ...], sort: Sort) -> Term:
    key = (operator, operands)
    term = _shared.get(key)
    if term is None:
        term = _shared[key] = Term(operator, operands, sort)
    return term


def variable(sort: Sort) -> Term:
    return Term("variable", (), sort)


def apply(name: str, operands: Iterable[Number], sort: Sort) -> Term:
    """An uninterpreted function of numbers."""
    return _make(f"function {sort} {name}", tuple(operands), sort)


def not_(formula: Formula) -> Formula:
    if not isinstance(formula, Term):
        return not formula
    if formula.operator == "not":
        return formula.operands[0]  # type: ignore[return-value]
    return _make("not", (formula,), "bool")


def _connect(operator: str, deciding: bool, formulas: Iterable[Formula]) -> Formula:
    kept: dict[Term, None] = {}
    for formula in formulas:
        if isinstance(formula, Term):
            kept[formula] = None
        elif formula is deciding:
            return deciding
    if len(kept) < 2:
        return next(iter(kept), not deciding)
    for term in kept:
        if term.operator == "not" and term.operands[0] in kept:
            return deciding
    return _make(operator, tuple(kept), "bool")


def all_of(formulas: Iterable[Formula]) -> Formula:
    """Stops reading at the first False."""
    return _connect("and", False, formulas)


def any_of(formulas: Iterable[Formula]) -> Formula:
    """Stops reading at the first True."""
    return _connect("or", True, formulas)


def and_(*formulas: Formula) -> Formula:
    return _connect("and", False, formulas)


def or_(*formulas: Formula) -> Formula:
    return _connect("or", True, formulas)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return or_(not_(premise), conclusion)


def iff(left: Formula, right: Formula) -> Formula:
    if left is right:
        return True
    if not isinstance(left, Term):
        return right if left else not_(right)
    if not isinstance(right, Term):
        return left if right else not_(left)
    return _make("=", (left, right) if left.serial < right.serial else (right, left), "bool")


def choose_formula(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    if not isinstance(condition, Term):
        return then if condition else otherwise
    if then is otherwise:
        return then
    if not isinstance(then, Term):
        return or_(condition, otherwise) if then else and_(not_(condition), otherwise)
    if not isinstance(otherwise, Term):
        return implies(condition, then) if otherwise else and_(condition, then)
    return _make("ite", (condition, then, otherwise), "bool")


def sort_of(number: Number) -> Sort:
    if isinstance(number, Term):
        return number.sort
    return "int" if number.denominator == 1 else "real"


def _widest(*numbers: Number) -> Sort:
    for number in numbers:
        if sort_of(number) == "real":
            return "real"
    return "int"


def simplest(constant: Constant) -> Constant:
    return constant.numerator if constant.denominator == 1 else constant


def _over_one_denominator(numbers: Sequence[Number]) -> tuple[list[Number], int] | None:
    """The numbers as whole multiples of one fraction, where they are known to be so.

    Z3 can branch without end on integers that meet as reals, so fractions are cleared early.
    """
    scaled: list[tuple[Constant, Number]] = []
    for number in numbers:
        if not isinstance(number, Term):
            scaled.append((number, 1))
        elif number.sort == "int":
            scaled.append((1, number))
        else:
            factor, whole = number.operands if number.operator == "*" else (number, number)
            if isinstance(factor, Term) or sort_of(whole) == "real":
                return None
            scaled.append((factor, whole))
    denominator = math.lcm(*(factor.denominator for factor, _ in scaled))
    if denominator > _LARGEST_DENOMINATOR:
        return None
    return [multiply(simplest(f * denominator), whole) for f, whole in scaled], denominator


def _cleared(*numbers: Number) -> tuple[list[Number], int] | None:
    return _over_one_denominator(numbers) if _widest(*numbers) == "real" else None


def choose(condition: Formula, then: Number, otherwise: Number) -> Number:
    if not isinstance(condition, Term):
        return then if condition else otherwise
    if _same(then, otherwise):
        return then
    if cleared := _cleared(then, otherwise):
        return multiply(Fraction(1, cleared[1]), choose(condition, *cleared[0]))
    return _make("ite", (condition, then, otherwise), _widest(then, otherwise))


def _same(left: Number, right: Number) -> bool:
    if isinstance(left, Term) or isinstance(right, Term):
        return left is right
    return left == right


def equal(left: Number, right: Number) -> Formula:
    if not isinstance(left, Term):
        if not isinstance(right, Term):
            return left == right
        left, right = right, left
    elif isinstance(right, Term):
        if left is right:
            return True
        if right.serial < left.serial:
            left, right = right, left
    if not isinstance(right, Term) and isinstance(left, Term) and left.operator == "ite":
        condition, then, otherwise = left.operands
        if isinstance(condition, Term) and not (
            isinstance(then, Term) or isinstance(otherwise, Term)
        ):
            return choose_formula(condition, then == right, otherwise == right)
    if cleared := _cleared(left, right):
        return equal(*cleared[0])
    return _make("=", (left, right), "bool")


def at_most(left: Number, right: Number) -> Formula:
    if not isinstance(left, Term) and not isinstance(right, Term):
        return left <= right
    if cleared := _cleared(left, right):
        return at_most(*cleared[0])
    return left is right or _make("<=", (left, right), "bool")


def less(left: Number, right: Number) -> Formula:
    return not_(at_most(right, left))


def between(number: Number, low: Number, high: Number) -> Formula:
    return and_(at_most(low, number), at_most(number, high))


def total(numbers: Iterable[Number]) -> Number:
    constant: Constant = 0
    terms: list[Number] = []
    for number in numbers:
        if isinstance(number, Term):
            terms.append(number)
        else:
            constant += number
    if constant or not terms:
        terms.append(simplest(constant))
    if len(terms) == 1:
        return terms[0]
    if cleared := _cleared(*terms):
        return multiply(Fraction(1, cleared[1]), total(cleared[0]))
    return _make("+", tuple(terms), _widest(*terms))


def add(*numbers: Number) -> Number:
    return total(numbers)


def subtract(left: Number, right: Number) -> Number:
    return 0 if left is right else total((left, multiply(-1, right)))


def multiply(left: Number, right: Number) -> Number:
    """A product of two unknowns is allowed, but Z3 may then answer "unknown"."""
    if not isinstance(right, Term):
        if not isinstance(left, Term):
            return simplest(left * right)
        left, right = right, left
    if not isinstance(left, Term):
        if isinstance(right, Term) and right.operator == "*":
            factor, rest = right.operands
            if not isinstance(factor, Term):
                left, right = left * factor, rest
        left = simplest(left)
        if left in (0, 1):
            return right if left else 0
    return _make("*", (left, right), _widest(left, right))


def floor(number: Number) -> Number:
    if not isinstance(number, Term):
        return math.floor(number)
    if cleared := _cleared(number):
        return floor_divide(cleared[0][0], cleared[1])
    return number if number.sort == "int" else _make("floor", (number,), "int")


def floor_divide(number: Number, divisor: Constant) -> Number:
    """By a positive constant."""
    if isinstance(number, Term) and _widest(number, divisor) == "int":
        return number if divisor == 1 else _make("div", (number, divisor), "int")
    return floor(multiply(1 / Fraction(divisor), number))


def truncate_divide(number: Number, divisor: Constant) -> Number:
    """By a constant other than zero, rounding towards zero."""
    size = divisor if divisor > 0 else -divisor
    quotient = choose(
        at_most(0, number),
        floor_divide(number, size),
        multiply(-1, floor_divide(multiply(-1, number), size)),
    )
    return quotient if divisor > 0 else multiply(-1, quotient)


def count_true(formulas: Iterable[Formula]) -> Number:
    return total(choose(formula, 1, 0) for formula in formulas)


def at_most_one(formulas: Iterable[Formula]) -> Formula:
    seen: Formula = False
    clashes: list[Formula] = []
    for formula in formulas:
        clashes.append(and_(seen, formula))
        seen = or_(seen, formula)
    return not_(any_of(clashes))
