"""A name for what a part of a plan computes, whatever its aliases and column ids."""

import hashlib
from dataclasses import fields, is_dataclass
from functools import cache
from typing import NamedTuple

from sqlassay.plan.expressions import Function, Reference, Scalar
from sqlassay.plan.relations import (
    Call,
    Limit,
    Relation,
    Scan,
    Unknown,
    Window,
    WorkingTable,
)
from sqlassay.plan.walk import Node
from sqlassay.schema.types import SqlType

SETTLED_AGGREGATES = frozenset({"count", "sum", "avg", "min", "max", "bool_and", "bool_or"})
_MOVING_CLOCKS = frozenset({"clock_timestamp", "sysdate", "timeofday"})
_IGNORED = frozenset({"span", "alias", "table", "columns"})


class Shape(NamedTuple):
    digest: str
    free: tuple[Reference, ...]
    """Each mention of an enclosing query's column. The digest leaves out which column it is."""
    volatile: bool
    """It may give another answer each time that it runs."""
    has_choices: bool
    """The engine may have a choice of answers, as among ties."""


def is_volatile(function: Function) -> bool:
    return function.volatility == "random" or function.name in _MOVING_CLOCKS


def shape_of(node: Node, *more: Node) -> Shape:
    """Of nodes read in turn, so that later ones may refer to the columns of earlier ones."""
    known: dict[tuple[Node, ...], Shape] = node.__dict__.setdefault("_shapes", {})
    if more not in known:
        reader = _Reader()
        reader.read((node, *more))
        digest = hashlib.sha256("\0".join(reader.words).encode(errors="replace")).hexdigest()[:32]
        known[more] = Shape(digest, tuple(reader.free), reader.volatile, reader.has_choices)
    return known[more]


@cache
def _field_names(node_class: type) -> tuple[str, ...]:
    names = [field.name for field in fields(node_class) if field.name not in _IGNORED]
    return tuple(sorted(names, key=lambda name: name not in ("input", "query", "left", "right")))


class _Reader:
    def __init__(self) -> None:
        self.words: list[str] = []
        self.free: list[Reference] = []
        self.volatile = False
        self.has_choices = False
        self._columns: dict[int, int] = {}
        self._relations: dict[Relation, int] = {}

    def read(self, part: object) -> None:
        if isinstance(part, Reference):
            if part.id not in self._columns:
                self.free.append(part)
            self.words.append(f"#{self._columns.get(part.id)}")
            self.read(part.type)
        elif isinstance(part, SqlType):
            self.words.append(part.__dict__.get("_word") or self._spell(part))
        elif isinstance(part, tuple):
            self.words.append(f"({len(part)}")
            for item in part:
                self.read(item)
        elif isinstance(part, Relation):
            self._read_relation(part)
        elif is_dataclass(part):
            self._read_fields(part)
        else:
            self.words.append(ascii(part))

    @staticmethod
    def _spell(sql_type: SqlType) -> str:
        word = sql_type.__dict__["_word"] = ascii(sql_type)
        return word

    def _read_relation(self, relation: Relation) -> None:
        if relation in self._relations:
            self.words.append(f"again {self._relations[relation]}")
            return
        self._read_fields(relation)
        self._relations[relation] = len(self._relations)
        if isinstance(relation, Scan):
            self.words.append(ascii(relation.table.name))
        numbers = [self._columns.setdefault(c.id, len(self._columns)) for c in relation.columns]
        self.words.append(str(numbers))

    def _read_fields(self, part: object) -> None:
        node_class: type = type(part)
        self.words.append(node_class.__name__)
        for name in _field_names(node_class):
            self.read(getattr(part, name))
        if isinstance(part, Unknown) or (isinstance(part, Function) and is_volatile(part)):
            self.volatile = True
        if isinstance(part, Limit | Window | Scalar | WorkingTable) or (
            isinstance(part, Call) and part.name not in SETTLED_AGGREGATES
        ):
            self.has_choices = True
