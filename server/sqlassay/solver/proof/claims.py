"""Claims about whole queries. False means only that no proof was found.

A claim holds for every legal database and all placeholder values on which no error is raised.
Where the engine has a choice, as among ties, equivalent queries leave it the same choices.
"""

from weakref import WeakKeyDictionary

from sqlglot import exp

from sqlassay.plan.query import Query
from sqlassay.plan.relations import Relation
from sqlassay.plan.syntax import place
from sqlassay.schema.catalog import Catalog
from sqlassay.solver.proof.allowance import (
    QUICK,
    USUAL,
    Allowance,
    AllowanceSpentError,
    Checkpoint,
    Effort,
)
from sqlassay.solver.proof.matching import Side, same_bag, same_set
from sqlassay.solver.proof.prover import Prover
from sqlassay.solver.proof.scope import Scope
from sqlassay.solver.proof.shapes import shape_of

_known_keys: WeakKeyDictionary[Query, dict[str, bool]] = WeakKeyDictionary()
"""A query meets many mutants, which share most of its operators. Kept only while it lives."""


def proves_empty(query: Query, catalog: Catalog, checkpoint: Checkpoint | None = None) -> bool:
    if not query.trusted:
        return False
    prover = Prover(catalog, [query.plan], Allowance(USUAL, checkpoint))
    try:
        return prover.facts.refutes(prover.some_row(query.plan, Scope()).holds)
    except (AllowanceSpentError, RecursionError):
        return False


def proves_equivalent(
    a: Query,
    b: Query,
    catalog: Catalog,
    as_set: bool = False,
    *,
    effort: Effort = QUICK,
    checkpoint: Checkpoint | None = None,
) -> bool:
    if not (a.trusted and b.trusted) or _heading(a) != _heading(b):
        return False
    if a.placeholder_casts != b.placeholder_casts:
        return False
    try:
        if _may_lean_on_order(a, b):
            return False
        allowance = Allowance(effort, checkpoint)
        prover = Prover(
            catalog, [a.plan, b.plan], allowance, known_keys=_known_keys.setdefault(a, {})
        )
        first, second = _result(a.plan, 0), _result(b.plan, 1)
        if as_set:
            return same_set(prover, first, second)
        return same_bag(prover, first, second) is not None
    except (AllowanceSpentError, RecursionError):
        return False


def _heading(query: Query) -> object:
    """The rows of an UPDATE do not show which columns its new values are for; their names do."""
    columns = query.plan.columns
    if query.verb in ("select", "view"):
        return len(columns)
    return query.verb, query.effects, [column.name for column in columns]


def _result(plan: Relation, query: int) -> Side:
    return Side(plan, Scope(query), lambda scope: scope.values(plan.columns))


def _may_lean_on_order(a: Query, b: Query) -> bool:
    """People sort a subquery to steer an outer LIMIT or array_agg, but plans drop that order."""
    if not (shape_of(a.plan).has_choices or shape_of(b.plan).has_choices):
        return False
    return _inner_orders(a) != _inner_orders(b)


def _inner_orders(query: Query) -> list[str]:
    return [
        place(order.parent).of(query.sql.text)
        for order in query.tree.find_all(exp.Order)
        if isinstance(order.parent, exp.Query)
        and order.parent is not query.tree
        and not order.parent.args.get("limit")
    ]
