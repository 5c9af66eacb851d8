"""How each engine reads operators. They differ from each other, and from sqlglot."""

import re

from sqlassay.dialects import Dialect

# From the loosest to the tightest. "prefix" marks a unary operator, "other" any other symbol.
_LADDERS: dict[Dialect, tuple[str, ...]] = {
    "postgres": (
        "OR",
        "AND",
        "prefix NOT",
        "IS,ISNULL,NOTNULL",
        "=,<>,!=,<,<=,>,>=",
        "BETWEEN,IN,LIKE,ILIKE,SIMILAR TO,OVERLAPS",
        "other,prefix other,OPERATOR",
        "+,-",
        "*,/,%",
        "^",
        "AT",
        "COLLATE",
        "prefix +,prefix -",
    ),
    "mysql": (
        "OR,||",
        "XOR",
        "AND,&&",
        "prefix NOT",
        "=,<=>,<>,!=,<,<=,>,>=,IS",
        "BETWEEN,IN,LIKE,REGEXP,RLIKE,SOUNDS LIKE,MEMBER OF",
        "|",
        "&",
        "<<,>>",
        "+,-",
        "*,/,%,DIV,MOD",
        "^",
        "prefix +,prefix -,prefix ~,prefix !,prefix BINARY",
        "COLLATE",
        "->,->>",
    ),
    "sqlite": (
        "OR",
        "AND",
        "prefix NOT",
        "=,==,<>,!=,IS,ISNULL,NOTNULL,NULL,BETWEEN,IN,LIKE,GLOB,REGEXP,MATCH",
        "<,<=,>,>=",
        "&,|,<<,>>",
        "+,-",
        "*,/,%",
        "||,->,->>",
        "COLLATE",
        "prefix +,prefix -,prefix ~",
    ),
}
LEVELS: dict[Dialect, dict[str, int]] = {
    dialect: {name: level for level, rung in enumerate(ladder, 1) for name in rung.split(",")}
    for dialect, ladder in _LADDERS.items()
}

_FIXED_SYMBOL = re.compile(r"<=>|->>|->|<<|>>|<=|>=|<>|!=|==|\|\||&&|[-+*/%<>=&|^~!]")
_ANY_SYMBOL = re.compile(r"(?:(?!--|/\*)[-+*/<>=~!@#%^&|`?])+")
_UNUSUAL = frozenset("~!@#%^&|`?")


def symbol_at(text: str, offset: int, dialect: Dialect) -> str | None:
    """The operator symbol that starts at an offset."""
    found = (_ANY_SYMBOL if dialect == "postgres" else _FIXED_SYMBOL).match(text, offset)
    if not found:
        return None
    symbol = found[0]
    if dialect == "postgres" and _UNUSUAL.isdisjoint(symbol):
        return symbol.rstrip("+-") or symbol[0]
    return symbol
