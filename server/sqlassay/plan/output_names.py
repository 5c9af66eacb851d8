"""What an engine calls an item of a select list. ORDER BY prefers that name to a column's."""

from sqlglot import exp

from sqlassay.plan.scope import Scope
from sqlassay.plan.syntax import Operation, place, unwrapped


def output_name(scope: Scope, node: exp.Expr) -> str:
    if isinstance(node, exp.Alias):
        return scope.spelling(node.args["alias"])
    inner = unwrapped(node)
    if isinstance(inner, exp.Column):
        return scope.spelling(inner.this)
    if scope.dialect == "postgres":
        return _firm_name(scope, inner) or _fallback(inner)
    is_text = scope.dialect == "mysql" and inner.is_string
    return inner.name if is_text else place(node).of(scope.sql.text)


def _firm_name(scope: Scope, node: exp.Expr) -> str | None:
    """PostgreSQL passes the name of a column or a call up through these nodes."""
    match node := unwrapped(node):
        case exp.Column():
            return scope.spelling(node.this)
        case exp.Cast() | exp.Window() | exp.Filter() | exp.WithinGroup() | exp.Collate():
            return _firm_name(scope, node.this)
        case exp.Case():
            otherwise = node.args.get("default")
            return _firm_name(scope, otherwise) if otherwise else None
        case exp.Subquery() if isinstance(node.this, exp.Select):
            return next((output_name(scope, item) for item in node.this.expressions), "")
        case exp.Exists() | exp.Array():
            return node.key
        case Operation() if node.this == "[]":
            return _firm_name(scope, node.expressions[0])
        case Operation() if node.this == ".":
            return place(node).of(scope.sql.text).rpartition(".")[2].strip().lower()
        case Operation():
            return "timezone" if node.this == "at time zone" else None
    return node.name if isinstance(node, exp.Anonymous) else None


def _fallback(node: exp.Expr) -> str:
    if isinstance(node, exp.Cast):
        return str(node.args["to"]).partition("(")[0].strip().lower()
    return node.key if isinstance(node, exp.Case | exp.Interval) else "?column?"
