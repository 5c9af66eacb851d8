"""Loads a script under the schema's triggers, to see whether the user's database would take it.

Queries are answered without them: what a trigger adds often holds the time or a random key.
"""

from collections.abc import Sequence

from sqlassay.engines.dependencies import NameIndex, relations_reached
from sqlassay.engines.protocol import RejectedError
from sqlassay.engines.replay_schema import ReplaySchema
from sqlassay.engines.routines import Definition, body_of, function_definition, trigger_definition
from sqlassay.engines.session import ScriptError, Session
from sqlassay.engines.statements import Write
from sqlassay.schema.catalog import Catalog, Function, Name, Table
from sqlassay.schema.dataset import Result

_RUN_DEFERRED = Write("SET CONSTRAINTS ALL IMMEDIATE", is_setting=True)
_REFUSALS = ("data", "zero-divisor", "too-many-rows")
_VERDICTS_KEPT = 256


class Triggers:
    def __init__(self, catalog: Catalog, session: Session, schema: ReplaySchema) -> None:
        self._catalog, self._session, self._schema = catalog, session, schema
        self._functions = NameIndex(catalog.functions)
        self._exist = any(table.triggers for table in catalog.tables)
        self._verdicts: dict[tuple[str, ...], bool] = {}

    def leave_rows(self, writes: Sequence[Write], query: str) -> bool:
        """Whether the query still gives a row. Raises RejectedError where a trigger refuses one.

        A trigger that cannot be replayed is left out.
        """
        fired = [t for t in self._schema.written_by(writes) if t.triggers] if self._exist else []
        if not fired:
            return True
        key = (query, *(write.text for write in writes))
        if key not in self._verdicts:
            if len(self._verdicts) >= _VERDICTS_KEPT:
                self._verdicts.clear()
            self._verdicts[key] = self._rehearse(self._definitions(fired), writes, query)
        return self._verdicts[key]

    def _definitions(self, fired: list[Table]) -> list[Definition]:
        """Of the triggers and the functions that only they call, with all else in place."""
        tables: dict[Name, Table] = {table.name: table for table in fired}
        functions: dict[Function, None] = {}
        texts = [trigger.action for table in fired for trigger in table.triggers]
        for text in texts:
            self._schema.provide(text)
            for function in self._functions.named_in(text):
                if function not in functions:
                    functions[function] = None
                    texts.append(function.definition)
            for table in relations_reached(self._catalog, text):
                if isinstance(table, Table) and table.name not in tables:
                    tables[table.name] = table
                    texts += [trigger.action for trigger in table.triggers]
        for table in tables.values():
            self._schema.prepare_for_any_write(table)
        return [function_definition(f) for f in functions if body_of(f).use == "triggers"] + [
            trigger_definition(table, trigger, self._catalog.dialect)
            for table in tables.values()
            for trigger in table.triggers
        ]

    def _rehearse(self, definitions: list[Definition], writes: Sequence[Write], query: str) -> bool:
        session = self._session
        if self._catalog.dialect == "postgres":
            writes = [*writes, _RUN_DEFERRED]
        tenant = session.tenant
        made = [each for each in definitions if not session.define(each.create)]
        try:
            [outcome] = session.replay(writes, [query])
        except ScriptError as error:
            if error.failure.cause in _REFUSALS:
                raise RejectedError(f"with the schema's triggers, {error}") from error
            return True
        finally:
            if session.tenant is tenant:
                session.forget_settings()
                if any([session.define(each.drop) for each in reversed(made)]):  # noqa: C419
                    session.tenant = None
        return not isinstance(outcome, Result) or bool(outcome.rows)
