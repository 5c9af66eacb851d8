"""A statement that has been parsed and bound to a Catalog."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass

from sqlglot import exp

from sqlassay.plan.relations import Relation
from sqlassay.schema.types import SqlType
from sqlassay.text.sql import Span, Sql

Verb = typing.Literal["select", "update", "delete", "insert", "view"]


class PlanError(Exception):
    """The statement has no plan. Only the engine can say whether it is really wrong."""

    def __init__(
        self,
        cause: typing.Literal["syntax", "unknown-name", "invalid", "unsupported", "limit"],
        message: str,
        span: Span | None = None,
        suggestion: str | None = None,
    ) -> None:
        super().__init__(message)
        self.cause = cause
        self.message = message
        self.span = span
        self.suggestion = suggestion
        """For an unknown name, the nearest known one, as SQL to put at `span`."""


@dataclass(frozen=True)
class ParameterType:
    type: SqlType
    """Of the value, or of one item where `form` is not "value"."""
    form: typing.Literal["value", "list", "array"] = "value"
    """"list" is `IN (sqlc.slice(ids))`; "array" is `= ANY($1)`."""


@dataclass(frozen=True, eq=False)
class Query:
    sql: Sql
    verb: Verb
    probe: Sql
    """What the engine runs: a SELECT of the rows that the statement returns or touches."""
    plan: Relation
    """Of the probe, with spans in `sql`."""
    parameters: Mapping[str, ParameterType]
    tree: exp.Expr
    """The syntax tree of `sql`."""
    trusted: bool = True
    """False where the plan is a guess, good for a search but not for a proof."""
    effects: tuple[str, ...] = ()
    """The text that decides what a change does, beyond the plan: its target, RETURNING and such."""
    placeholder_casts: frozenset[tuple[str, str]] = frozenset()
    """By key and type. The plan takes a value to be of that type, but a driver may send another."""
    reread: frozenset[Span] = frozenset()
    """Items of a select list that are planned again, with no span, where their alias is read."""
