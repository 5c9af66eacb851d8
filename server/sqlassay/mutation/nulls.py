"""NULL handled wrongly, or not at all.

WHERE email IS NULL         WHERE email IS NOT NULL
WHERE age > 18              WHERE (age > 18 OR age IS NULL)
COALESCE(bonus, 0)          bonus
SELECT city FROM users      SELECT city FROM users WHERE city IS NOT NULL
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.comparisons import COMPARISONS
from sqlassay.mutation.edits import (
    as_operand,
    change,
    conjuncts,
    filtering,
    put,
    renaming,
    where_of,
)
from sqlassay.mutation.fields import column_of, columns_in, type_of
from sqlassay.mutation.join_graph import equality
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import (
    Subject,
    has_large_limit,
    is_only_tested,
    is_value,
    user_of,
    whole_call,
)
from sqlassay.plan.notes import field_of, output_of, scope_of, shared_columns_of
from sqlassay.plan.scope import Field, Scope
from sqlassay.plan.syntax import is_limited, is_negated, order_of, own_nodes, place, window_of
from sqlassay.schema.types import NUMBER_KINDS

_MOST_FILTERS = 3
_FORMULAS = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Paren, exp.Cast)
_STRICT_TESTS = (*COMPARISONS, exp.Like, exp.ILike, exp.Between, exp.In)


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.expressions(exp.Is, exp.NullSafeEQ, exp.NullSafeNEQ):
        yield from _null_test(subject, node)
    for node in subject.expressions(*_STRICT_TESTS):
        yield from _letting_nulls_pass(subject, node)
    for call in subject.calls("coalesce", "ifnull", "nullif"):
        if call.expressions:
            yield change(
                f"{call.name.upper()} is dropped", put(call, *as_operand(call.expressions[0]))
            )
    for call in subject.calls("sum", "avg"):
        yield from _zero_for_null(subject, call)
    for select, scope in subject.selects:
        yield from _filtering_nulls(subject, select, scope)


def _null_test(subject: Subject, node: exp.Expr) -> Iterator[Change]:
    if not isinstance(node, exp.Is):
        yield renaming(node, subject.operator(node), "=" if node.key == "nullsafeeq" else "<>")
        return
    if "span" in node.expression.meta and not isinstance(node.expression, exp.Null):
        yield renaming(node, subject.operator(node), "IS" if is_negated(node) else "IS NOT")
        yield renaming(node, subject.operator(node), "<>" if is_negated(node) else "=")
        return
    old, new = ("IS NOT NULL", "IS NULL") if is_negated(node) else ("IS NULL", "IS NOT NULL")
    test = place(node)._replace(start=place(node.this).end)
    yield change(f"{old} becomes {new}", put(test, f" {new}"))


def _letting_nulls_pass(subject: Subject, node: exp.Expr) -> Iterator[Change]:
    if isinstance(node, exp.EQ | exp.NEQ) and isinstance(node.expression, exp.Null):
        new = "IS" if isinstance(node, exp.EQ) else "IS NOT"
        yield renaming(node, subject.operator(node), new)
        return
    operands = [node.this, node.args.get("expression")]
    nullable = [o for o in operands if o and (field := column_of(o)) and field.nullable]
    join = node.find_ancestor(exp.Join, exp.Select)
    if not nullable or (isinstance(join, exp.Join) and join.args.get("side") == "FULL"):
        return
    if equality(node) and len(nullable) == 2:
        both = (nullable[0], " IS NULL AND ", nullable[1], " IS NULL")
        yield change(
            f"{subject.quote(node)} also matches two NULLs",
            put(node, "(", node, " OR ", *both, ")"),
        )
    elif _may_meet_null(node, join) and not _is_tested_beside(node, nullable[0]):
        edit = put(node, "(", node, " OR ", nullable[0], " IS NULL)")
        yield change(f"{subject.quote(node)} also holds for NULL", edit)


def _may_meet_null(test: exp.Expr, clause: exp.Expr | None) -> bool:
    """Whether one could think that NULL passes. Nobody takes it for a match of a plain filter."""
    if not isinstance(test, exp.EQ | exp.Like | exp.ILike | exp.In) or is_negated(test):
        return True
    user = test.find_ancestor(exp.Not, exp.Case, exp.Anonymous, exp.Select)
    if user and not isinstance(user, exp.Select):
        return True
    pair, scope = equality(test), scope_of(user) if user else None
    is_correlated = pair and scope and any(field.source not in scope.sources for field in pair)
    return bool(is_correlated or (pair and isinstance(clause, exp.Join) and clause.side))


def _is_tested_beside(node: exp.Expr, column: exp.Expr) -> bool:
    """Whether another operand of the same AND or OR already settles what NULL does."""
    whole = node
    while isinstance(whole.parent, exp.Connector) and type(whole.parent) is type(node.parent):
        whole = whole.parent
    kinds = (exp.Is,) if isinstance(whole, exp.Or) else (exp.Is, *_STRICT_TESTS)
    siblings = whole.flatten() if whole is not node else ()
    field = column_of(column)
    return any(
        s is not node and isinstance(s, kinds) and column_of(s.this) is field for s in siblings
    )


def _zero_for_null(subject: Subject, call: exp.Anonymous) -> Iterator[Change]:
    if len(call.expressions) != 1 or type_of(call.expressions[0]).kind not in NUMBER_KINDS:
        return
    operand, select = call.expressions[0], call.find_ancestor(exp.Select)
    has_nulls = any(field.nullable for use, field in columns_in(operand) if not _is_in_case(use))
    if call.name == "avg" and has_nulls:
        yield change("AVG takes NULL for 0", put(operand, "COALESCE(", operand, ", 0)"))
    # One NULL makes a whole formula NULL, so that is what gets the default.
    whole = whole_call(call)
    while isinstance(whole.parent, _FORMULAS) and type_of(whole.parent).kind in NUMBER_KINDS:
        whole = whole.parent
    user = whole.parent
    is_guarded = isinstance(user, exp.Anonymous) and user.name in ("coalesce", "ifnull")
    may_be_empty = select is not None and not select.args.get("group") and not window_of(call)
    is_shown = not whole.find_ancestor(exp.Having, exp.Order)
    if (has_nulls or may_be_empty) and is_shown and not is_guarded:
        description = f"a NULL {subject.quote(whole)} becomes 0"
        yield change(description, put(whole, "COALESCE(", whole, ", 0)"))


def _is_in_case(node: exp.Expr) -> bool:
    user = node.find_ancestor(exp.Case, exp.Anonymous, exp.Select)
    return isinstance(user, exp.Case) or (user is not None and user.name in ("if", "iif"))


def _filtering_nulls(subject: Subject, select: exp.Select, scope: Scope) -> Iterator[Change]:
    """For the columns that are sorted by, grouped by or shown."""
    user = user_of(select)
    if is_only_tested(select) or (isinstance(user, exp.In | exp.Any) and not is_negated(user)):
        return
    if is_value(select) and not is_limited(select):
        return
    if scope.grouping and not scope.grouping.keys and len(scope.grouping.calls) == 1:
        return  # A lone aggregate passes over NULLs as it is.
    keys = order_of(select) if is_limited(select) and not has_large_limit(select) else []
    roots = [output_of(key.this) or key.this for key in keys]
    roots += [select.args.get("group"), *select.expressions]
    nodes = own_nodes(*(root for root in roots if isinstance(root, exp.Expr)))
    fields = [
        field_of(node) for node in nodes if isinstance(node, exp.Column) and not _is_in_case(node)
    ]
    tested = _tested_fields(select)
    wanted = [f for f in dict.fromkeys(fields) if f and f.nullable and f not in tested]
    for field in [f for f in wanted if f.source in scope.sources][:_MOST_FILTERS]:
        name = subject.name_in(scope, field)
        yield change(
            f"rows where {name} is NULL are left out", filtering(select, f"{name} IS NOT NULL")
        )


def _tested_fields(select: exp.Select) -> list[Field | None]:
    joins = [join for join in select.args.get("joins") or () if not join.args.get("side")]
    conditions = [where_of(select), *(join.args.get("on") for join in joins)]
    tests = [test for condition in conditions for test in conjuncts(condition)]
    fields: list[Field | None] = [
        f for join in joins for pair in shared_columns_of(join) for f in pair
    ]
    return fields + [f for t in tests if not t.find(exp.Or, exp.Subquery) for _, f in columns_in(t)]
