"""The query under mutation: which of its nodes matter, and the part that each plays."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from sqlglot import exp

from sqlassay import limits
from sqlassay.dialects import Dialect
from sqlassay.mutation.edits import Part, conjuncts
from sqlassay.plan.notes import meaning_of, scope_of
from sqlassay.plan.query import Query
from sqlassay.plan.scope import Field, Scope, Source, written_name
from sqlassay.plan.syntax import is_limited, operator_span, place, whole_number
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.types import NUMBER_KINDS, TEMPORAL_KINDS, Kind
from sqlassay.text.sql import Edit, Span

_Node = TypeVar("_Node", bound=exp.Expr)
ORDERED_KINDS = NUMBER_KINDS | TEMPORAL_KINDS | {Kind.TEXT, Kind.ENUM}
"""Those that every engine can sort, and take the MIN and MAX of."""
LARGEST_LIMIT = 10
_CHARACTERS_PER_FAMILY = 1_000_000
_SITES = 3
"""How many places are looked at for each mutant of a family's share."""
_LONGEST_QUOTE = 48
_STATEMENTS = (exp.Select, exp.Update, exp.Delete)


@dataclass(frozen=True)
class Subject:
    query: Query
    catalog: Catalog

    @property
    def dialect(self) -> Dialect:
        return self.catalog.dialect

    @property
    def text(self) -> str:
        return self.query.sql.text

    @property
    def share(self) -> int:
        """The most mutants that a family may make. Each costs time for the whole of the text."""
        return max(1, min(limits.MUTANTS_PER_QUERY, _CHARACTERS_PER_FAMILY // len(self.text)))

    @cached_property
    def _nodes(self) -> list[exp.Expr]:
        found, pending = [], [self.query.tree]
        while pending:
            node = pending.pop()
            if _has_effect(node):
                found.append(node)
                if not isinstance(node, exp.Column):
                    pending += node.iter_expressions(reverse=True)
        return found

    @cached_property
    def _kinds(self) -> set[type[exp.Expr]]:
        return set(map(type, self._nodes))

    def nodes(self, *kinds: type[_Node]) -> list[_Node]:
        """Those that can change the result, parents first."""
        if not any(issubclass(present, kinds) for present in self._kinds):
            return []
        return [node for node in self._nodes if isinstance(node, kinds)][: _SITES * self.share]

    def expressions(self, *kinds: type[_Node]) -> list[_Node]:
        """As `nodes`, but not within the repetition of a GROUP BY key."""
        return [node for node in self.nodes(*kinds) if meaning_of(node)]

    def calls(self, *names: str) -> list[exp.Anonymous]:
        return [
            call
            for call in self.nodes(exp.Anonymous)
            if call.name in names and meaning_of(whole_call(call))
        ]

    @cached_property
    def selects(self) -> list[tuple[exp.Select, Scope]]:
        """Those that have a FROM."""
        written = [select for select in self.nodes(exp.Select) if select.args.get("from_")]
        return [(select, scope) for select in written if (scope := scope_of(select))]

    def quote(self, target: exp.Expr | Span) -> str:
        """Text for a description."""
        span = target if isinstance(target, Span) else place(target)
        text = " ".join(span.of(self.text).split())
        return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1].rstrip() + "…"

    def operator(self, node: exp.Expr) -> str:
        return self.quote(operator_span(node)).upper()

    def written(self, name: str) -> str:
        """A stored name, quoted as the query quotes its own."""
        has_backticks = self.dialect == "sqlite" and "`" in self.text
        return written_name(name, "mysql" if has_backticks else self.dialect)

    def name(self, field: Field, qualified: bool = True) -> str:
        column = self.written(field.name)
        if not (qualified and field.source and field.source.name):
            return column
        return f"{self.written(field.source.name)}.{column}"

    def name_in(self, scope: Scope, field: Field) -> str:
        return self.name(field, qualified=len(scope.sources) > 1)

    def spelled_stars(self, select: exp.Expr, sources: list[Source]) -> list[Edit] | None:
        """Edits that keep the columns of `*` when FROM changes. None if there are no such."""
        stars = [item for item in select.expressions if isinstance(item, exp.Star)]
        if not stars or is_only_tested(select):
            return []
        scope = scope_of(select)
        if not scope or not all(source.name for source in sources):
            return None
        listed = ", ".join(f"{self.written(source.name)}.*" for source in sources)
        if len(scope.fields) != sum(len(source.fields) for source in sources):
            listed = ", ".join(map(self.name, scope.fields))
        return [Edit(place(star), (listed,)) for star in stars]


def _has_effect(node: exp.Expr) -> bool:
    parent, key = node.parent, node.arg_key
    if key in ("returning", "conflict", "locks", "alias"):
        return False
    if isinstance(node, _STATEMENTS):
        return scope_of(node) is not None
    if isinstance(parent, exp.Select) and key in ("expressions", "distinct"):
        return not is_only_tested(parent)
    if key == "order" and isinstance(parent, exp.Query | exp.Update | exp.Delete):
        distinct = parent.args.get("distinct")
        has_on = isinstance(distinct, exp.Distinct) and not distinct.is_leaf()
        return has_on or (is_limited(parent) and not has_large_limit(parent))
    return True


def has_large_limit(query: exp.Expr) -> bool:
    """Whether it takes more rows than anyone wants to read before its order decides one."""
    limit = query.args.get("limit")
    if not limit or query.args.get("offset") or limit.args.get("skip"):
        return False
    return (whole_number(limit.expression) or 0) > LARGEST_LIMIT


def user_of(query: exp.Expr) -> exp.Expr | None:
    """What a subquery stands in."""
    user = query.parent
    while isinstance(user, exp.Subquery):
        user = user.parent
    return user


def is_only_tested(select: exp.Expr) -> bool:
    """Whether its columns are never read, as under EXISTS."""
    return isinstance(user_of(select), exp.Exists)


def ignores_duplicates(query: exp.Expr) -> bool:
    if is_limited(query):
        return False
    user = user_of(query)
    if isinstance(user, exp.SetOperation):
        is_union = isinstance(user, exp.Union)
        return bool(user.args.get("distinct")) or (is_union and ignores_duplicates(user))
    return isinstance(user, exp.Exists | exp.Any | exp.All | exp.In)


def is_value(query: exp.Expr) -> bool:
    """Whether it is a scalar subquery, which must not grow a second row."""
    parent = query.parent
    while isinstance(parent, exp.Subquery):
        if meaning_of(parent):
            return True
        parent = parent.parent
    user = user_of(query)
    return (
        isinstance(user, exp.Predicate)
        and isinstance(user.this, exp.Tuple)
        and not (isinstance(user, exp.In))
    )


def whole_call(call: exp.Expr) -> exp.Expr:
    """A call with its FILTER and OVER."""
    wrappers = (exp.Filter, exp.WithinGroup, exp.Window)
    while isinstance(call.parent, wrappers) and call.arg_key == "this":
        call = call.parent
    return call


def holds_a_full_join(subject: Subject, node: exp.Expr) -> bool:
    """PostgreSQL runs one only on an equality."""
    join = node.find_ancestor(exp.Join, exp.Select)
    is_full = isinstance(join, exp.Join) and join.side == "FULL" and subject.dialect == "postgres"
    return is_full and join is not None and len(conjuncts(join.args.get("on"))) == 1


def keeping_name(node: exp.Expr) -> list[Part]:
    """An alias, for a column of a select list that is being replaced by something else."""
    if isinstance(node.parent, exp.Select) and isinstance(node, exp.Column):
        return [" AS ", node.this]
    return []
