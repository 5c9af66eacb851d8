"""Picks the audits that stand in for what an engine would not create."""

from collections.abc import Iterator
from contextlib import suppress

from sqlassay.dialects import Dialect
from sqlassay.engines import audits
from sqlassay.engines.audits import Audit
from sqlassay.engines.ddl import Feature, enclosed
from sqlassay.engines.literals import quote_name
from sqlassay.engines.session import Session
from sqlassay.schema.catalog import Column, ForeignKey, Key, Table
from sqlassay.schema.cursor import NotUnderstoodError
from sqlassay.schema.types import Collation


class Substitutes:
    """An exact audit where the engine can run one; else one that finds every row in doubt."""

    def __init__(self, session: Session, dialect: Dialect) -> None:
        self._session = session
        self._dialect: Dialect = dialect

    def for_feature(self, table: Table, feature: Feature) -> Iterator[Audit]:
        if feature.kind == "key":
            yield self.for_key(table, table.keys[feature.position])
        elif feature.kind == "check":
            yield self._for_check(table, table.checks[feature.position].expression)
        else:
            yield from self._for_column(table, table.columns[feature.position], feature.kind)

    def for_key(self, table: Table, key: Key) -> Audit:
        rule = f"the unique key ({', '.join((*key.columns, *key.expressions))})"
        exact = self._runnable(audits.duplicates(table, key, self._dialect))
        return exact or audits.unchecked_pairs(table, rule, self._dialect)

    def for_foreign_key(self, table: Table, key: ForeignKey) -> Audit:
        rule = f"the foreign key to {key.parent.name}"
        exact = self._runnable(audits.orphans(table, key, self._dialect))
        return exact or audits.unchecked_values(table, key.columns, rule, self._dialect)

    def for_exclusion(self, table: Table, exclusion: str) -> Audit:
        with suppress(NotUnderstoodError):
            if exact := self._runnable(audits.overlaps(table, exclusion)):
                return exact
        return audits.unchecked_pairs(table, exclusion, self._dialect)

    def _for_check(self, table: Table, condition: str) -> Audit:
        dialect = self._dialect
        if exact := self._runnable(audits.failing(table, condition, dialect)):
            return exact
        doubts = [
            f"NOT {enclosed(part, dialect)}"
            for part in audits.alternatives(condition, dialect)
            if self._runnable(audits.failing(table, part, dialect))
        ]
        concerned = " AND ".join(doubts) or "1 = 1"
        return audits.unchecked(table, f"the check {condition}", dialect, concerned)

    def _for_column(self, table: Table, column: Column, kind: str) -> Iterator[Audit]:
        dialect = self._dialect
        rule = f"the {kind} of {column.name}"
        is_known = column.type.collation is not Collation.UNKNOWN
        if kind == "generated":
            yield audits.unchecked(table, f"the generated column {column.name}", dialect)
        elif kind == "type" or (kind == "collation" and not is_known):
            yield audits.unchecked_values(table, (column.name,), rule, dialect)
        elif kind == "collation" and dialect == "mysql" and not column.type.padded:
            # The collation used in its place ignores trailing spaces.
            padded = f"{quote_name(column.name, dialect)} LIKE '% '"
            yield audits.unchecked(table, rule, dialect, padded)

    def _runnable(self, audit: Audit) -> Audit | None:
        return None if self._session.compile(audit.query) else audit
