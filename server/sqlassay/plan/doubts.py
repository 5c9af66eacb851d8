"""Where an engine's rules are finer than the plan's. A plan in doubt serves no proof."""

from collections.abc import Iterable, Sequence

from sqlassay.plan.constants import has_zone
from sqlassay.plan.expressions import Expression, Function, Literal, Round
from sqlassay.plan.relations import Aggregate, Relation
from sqlassay.plan.scope import Scope
from sqlassay.plan.walk import walk
from sqlassay.schema.types import NUMBER_KINDS, Kind, SqlType


def doubt(scope: Scope, is_doubtful: object = True) -> None:
    if is_doubtful:
        scope.context.trusted = False


def flavour(type: SqlType) -> object:
    """What PostgreSQL tells apart among types of one kind, and converts when they meet."""
    return type.kind, type.padded, type.text.lower().endswith("citext"), has_zone(type)


def doubt_mixture(scope: Scope, types: Sequence[SqlType]) -> None:
    """Of values that are brought to one type, as the branches of a CASE are."""
    if scope.dialect == "postgres":
        doubt_elements(scope, [type for type in types if type.element])
        doubt(scope, len({flavour(type) for type in types if type.kind is Kind.TEXT}) > 1)
    elif scope.dialect == "mysql" and len({type.text.lower() for type in types}) > 1:
        # A FLOAT shows more digits as a DOUBLE, and a time gains the others' decimal places.
        doubt(scope, any(is_mysql_float(type) or _has_fractions(type) for type in types))


def doubt_elements(scope: Scope, types: Sequence[SqlType]) -> None:
    """Arrays and items that come together in one array, which the plan types by the first."""
    items = [type.element or type for type in types]
    doubt(scope, len({(flavour(item), item.bounds) for item in items}) > 1)


def doubt_list(scope: Scope, types: Sequence[SqlType]) -> None:
    """PostgreSQL finds one type for a whole IN list, where the plan takes each item alone."""
    if scope.dialect == "postgres" and not {type.kind for type in types} <= NUMBER_KINDS:
        doubt(scope, len(set(map(flavour, types))) > 1)


def is_mysql_float(type: SqlType) -> bool:
    return type.kind is Kind.FLOAT and type.text.lower().startswith("float")


def _has_fractions(type: SqlType) -> bool:
    return type.kind in (Kind.TIMESTAMP, Kind.TIME) and "(" in type.text


def doubt_column(scope: Scope, type: SqlType) -> None:
    """MySQL compares a FLOAT(m, d) within a tolerance."""
    doubt(scope, scope.dialect == "mysql" and type.kind is Kind.FLOAT and "," in type.text)


def doubt_hidden_digits(scope: Scope, values: Iterable[Expression]) -> None:
    """A MySQL quotient has more digits than it shows. A comparison drops them, as the plan has it.
    BETWEEN, IN, CASE and others keep them, and a subquery drops them only if it is stored."""
    if scope.dialect == "mysql" and scope.context.has_quotients:
        computed = (value.type for value in values if not isinstance(value, Literal | Round))
        doubt(scope, any(type.kind is Kind.DECIMAL and not type.text for type in computed))


def _makes_json(node: object) -> bool:
    """SQLite marks such a value as JSON, but only until it leaves its query."""
    calls = (
        node.calls if isinstance(node, Aggregate) else [node] if isinstance(node, Function) else []
    )
    return any(call.name.startswith("json") or call.name == "->" for call in calls)


def doubt_subquery(scope: Scope, relation: Relation) -> None:
    doubt_hidden_digits(scope, relation.columns)
    if scope.dialect != "postgres":
        # Merged into the outer query, a column is worked out anew at each mention.
        nodes = list(walk(relation))
        doubt(scope, any(isinstance(n, Function) and n.volatility == "random" for n in nodes))
        doubt(scope, scope.dialect == "sqlite" and any(map(_makes_json, nodes)))
        # MySQL's enum may come out as plain text, which is no longer read as its position.
        has_enum = any(column.type.kind is Kind.ENUM for column in relation.columns)
        scope.context.has_loose_enums |= has_enum
