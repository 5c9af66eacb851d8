"""What the binder learned about the nodes of the user's own syntax tree."""

from sqlglot import exp

from sqlassay.plan.expressions import Expression
from sqlassay.plan.scope import Field, Scope, Source


def note(node: exp.Expr, scope: Scope, fact: Expression | Field | Source | Scope) -> None:
    if scope.is_users:
        node.meta[_SLOTS.get(type(fact), "meaning")] = fact


def meaning_of(node: exp.Expr) -> Expression | None:
    """What an expression was bound to. None if it has no effect, as in an unused CTE."""
    meaning: Expression | None = node.meta.get("meaning")
    return meaning


def field_of(node: exp.Expr) -> Field | None:
    """The column that a name refers to."""
    field: Field | None = node.meta.get("field")
    return field


def source_of(node: exp.Expr) -> Source | None:
    """What an item of FROM provides."""
    source: Source | None = node.meta.get("source")
    return source


def scope_of(node: exp.Expr) -> Scope | None:
    """The names that a column, or the select list of a SELECT, UPDATE or DELETE, can see."""
    scope: Scope | None = node.meta.get("scope")
    return scope


def output_of(node: exp.Expr) -> exp.Expr | Field | None:
    """The item of the select list that a bound sort key names or repeats."""
    output: exp.Expr | Field | None = node.meta.get("output")
    return output


def shared_columns_of(join: exp.Expr) -> list[tuple[Field, Field]]:
    """The pairs of columns that a bound USING or NATURAL join equates."""
    pairs: list[tuple[Field, Field]] = join.meta.get("shared columns", [])
    return pairs


_SLOTS: dict[type, str] = {Field: "field", Source: "source", Scope: "scope"}
