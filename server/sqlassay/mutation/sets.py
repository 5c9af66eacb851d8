"""The wrong set operator, or a missing side.

a UNION b       a UNION ALL b, a INTERSECT b, a EXCEPT b
"""

from collections.abc import Iterator

from sqlglot import exp

from sqlassay.mutation.edits import change, put, renaming
from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject, ignores_duplicates, user_of
from sqlassay.plan.notes import scope_of
from sqlassay.plan.syntax import place
from sqlassay.text.sql import Span

_OPERATORS = ("UNION", "INTERSECT", "EXCEPT")


def mutate(subject: Subject) -> Iterator[Change]:
    for node in subject.nodes(exp.SetOperation):
        if not any(map(scope_of, node.find_all(exp.Select))):
            continue
        old, own = subject.operator(node), node.key.upper()
        keeps_duplicates = not node.args.get("distinct")
        has_all = own == "UNION" or subject.dialect != "sqlite"
        if has_all and not (own != "EXCEPT" and ignores_duplicates(node)):
            yield renaming(node, old, own if keeps_duplicates else f"{own} ALL")
        if not is_recursive(node):
            for other in _OPERATORS:
                if other != own:
                    keeps_all = keeps_duplicates and (other == "UNION" or own != "UNION")
                    yield renaming(node, old, f"{other} ALL" if keeps_all else other)
        if node.args.get("order") and node.this.find(exp.Order):
            continue
        dropped = Span(place(node.this).end, place(node.expression).end)
        yield change(f"the second side of {own} is dropped", put(dropped))


def is_recursive(node: exp.Expr) -> bool:
    cte = user_of(node)
    if not (isinstance(cte, exp.CTE) and isinstance(node, exp.SetOperation)):
        return False
    return any(t.name.lower() == cte.alias.lower() for t in node.expression.find_all(exp.Table))


def is_recursive_step(node: exp.Expr | None) -> bool:
    """Whether it lies in the part of a CTE that reads the CTE."""
    while node is not None and node.parent is not None:
        if node.arg_key == "expression" and is_recursive(node.parent):
            return True
        node = node.parent
    return False
