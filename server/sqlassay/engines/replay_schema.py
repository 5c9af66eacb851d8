"""The part of a Catalog that has been created in a session. It grows as SQL names more."""

from collections import defaultdict
from collections.abc import Sequence

from sqlassay.engines import audits, ddl
from sqlassay.engines.audits import Audit
from sqlassay.engines.ddl import Feature
from sqlassay.engines.dependencies import NameIndex, relations_reached, words_of
from sqlassay.engines.literals import qualified_name, quote_name
from sqlassay.engines.protocol import Failure
from sqlassay.engines.routines import body_of, function_definition
from sqlassay.engines.session import TOO_SLOW, ScriptError, Session
from sqlassay.engines.statements import Write
from sqlassay.engines.substitutes import Substitutes
from sqlassay.schema.catalog import Catalog, Column, Function, Key, Name, NamedType, Table, View

_KNOWN_TARGETS = 2048


class ReplaySchema:
    def __init__(self, catalog: Catalog, session: Session) -> None:
        self._catalog = catalog
        self._dialect = catalog.dialect
        self._session = session
        self._substitutes = Substitutes(session, catalog.dialect)
        self._type_index = NameIndex(catalog.types)
        self._function_index = NameIndex(catalog.functions)
        self._functions: set[Function] = set()
        self._schemas = {"", "public"}
        self._types: set[Name] = set()
        self._tried: set[Name] = set()
        self._linked: set[Name] = set()
        self._missing: dict[Name, str] = {}
        self._audits: dict[Name, list[Audit]] = defaultdict(list)
        self._lost_defaults: dict[Name, list[Column]] = defaultdict(list)
        self._targets: dict[tuple[str, str | None], list[Table]] = {}
        session.clear(catalog)

    def provide(self, text: str) -> bool:
        """Create what a text names. Returns whether any of it is new."""
        before = self._size
        self._provide_types_and_functions(text)
        wanted = [r for r in relations_reached(self._catalog, text) if r.name not in self._tried]
        for table in wanted:
            if isinstance(table, Table):
                self._provide_table(table)
        self._create_views([view for view in wanted if isinstance(view, View)])
        return self._size > before

    @property
    def _size(self) -> int:
        return len(self._tried) + len(self._types) + len(self._functions)

    def gap_in(self, text: str) -> str | None:
        """Why the engine's complaint about a text may not hold in the user's database."""
        for relation in relations_reached(self._catalog, text):
            name = relation.name.name
            if relation.name in self._missing:
                return f"{name} cannot be replayed: {self._missing[relation.name]}"
            if not relation.trusted:
                return f"The definition of {name} may differ from what was read."
        return None

    def prepare(self, writes: Sequence[Write]) -> list[Audit]:
        """Get ready for a script. Returns what must be checked once it has run."""
        written = self.written_by(writes)
        found = [audit for table in written for audit in self._audits.get(table.name, ())]
        if self._dialect == "mysql" and any(write.is_setting for write in writes):
            found += [  # MySQL does not catch up on the checks that were switched off
                audits.orphans(table, key, "mysql")
                for table in written
                for key in table.foreign_keys
            ]
        return list(dict.fromkeys(found))

    def written_by(self, writes: Sequence[Write]) -> list[Table]:
        """The tables, each ready for its rows."""
        written: dict[Name, Table] = {}
        for write in writes:
            tables = self._targets.get((write.target, write.columns))
            if tables is None:
                tables = self._prepare_write(write)
            written.update((table.name, table) for table in tables)
        return list(written.values())

    def prepare_for_any_write(self, table: Table) -> None:
        if table.name not in self._missing:
            self._link(table)
            for column in table.columns:
                if column.identity and self._dialect != "sqlite":
                    self._define(ddl.restart_identity(table, column, self._dialect))

    def _prepare_write(self, write: Write) -> list[Table]:
        self.provide(write.text)
        reached = relations_reached(self._catalog, write.target)
        tables = [t for t in reached if isinstance(t, Table) and t.name not in self._missing]
        restarted = False
        for table in tables:
            self._link(table)
            restarted |= self._prepare_omitted(table, write)
        if write.columns is not None and not restarted and len(self._targets) < _KNOWN_TARGETS:
            self._targets[write.target, write.columns] = tables
        return tables

    def _prepare_omitted(self, table: Table, write: Write) -> bool:
        """Returns whether the statement may draw on a counter, which no rollback resets."""
        given = words_of(write.text if write.columns is None else write.columns)
        uses_defaults = write.columns is None and "default" in given
        for column in self._lost_defaults.get(table.name, ()):
            if uses_defaults or not words_of(column.name) <= given:
                message = f"The default of {table.name.name}.{column.name} cannot be replayed."
                raise ScriptError(Failure("unsupported", message))
        counters = [
            column
            for column in table.columns
            if column.identity and self._dialect != "sqlite"
            if uses_defaults or not words_of(column.name) <= given
        ]
        for column in counters:
            self._define(ddl.restart_identity(table, column, self._dialect))
        return bool(counters)

    def _define(self, statement: str) -> Failure | None:
        """A failure is remembered, so one that a stalled machine may have caused is tried again."""
        failure = self._session.define(statement)
        return self._session.define(statement) if failure is TOO_SLOW else failure

    def _provide_schema(self, name: Name) -> None:
        if name.schema not in self._schemas:
            self._schemas.add(name.schema)
            self._define(f"CREATE SCHEMA {quote_name(name.schema, self._dialect)}")

    def _provide_types_and_functions(self, text: str) -> None:
        self._provide_types(text)
        for function in self._function_index.named_in(text) if self._catalog.functions else ():
            if function not in self._functions:
                self._functions.add(function)
                self._provide_function(function)

    def _provide_function(self, function: Function) -> None:
        self._provide_schema(function.name)
        body = body_of(function)
        if body.use == "anywhere":
            self.provide(body.head)
            self._define(function_definition(function).create)
            self.provide(function.definition)

    def _provide_types(self, text: str) -> None:
        for named in self._type_index.named_in(text) if self._catalog.types else ():
            self._provide_type(named)

    def _provide_type(self, named: NamedType) -> None:
        if named.name not in self._types:
            self._types.add(named.name)
            self._provide_schema(named.name)
            self._provide_types(" ".join([named.type.text, *(f.type.text for f in named.fields)]))
            self._define(ddl.create_type(named))

    def _create_views(self, views: list[View]) -> None:
        """Words can suggest a cycle that is none, so what fails is tried again."""
        for view in views:
            self._tried.add(view.name)
            self._provide_schema(view.name)
            self._provide_types_and_functions(view.query)
        while views:
            failures = [self._define(ddl.create_view(v, self._dialect)) for v in views]
            failed = [(v, failure) for v, failure in zip(views, failures, strict=True) if failure]
            if len(failed) == len(views):
                self._missing.update((view.name, failure.message) for view, failure in failed)
                return
            views = [view for view, _ in failed]

    def _provide_table(self, table: Table) -> None:
        if table.name in self._tried:
            return
        self._tried.add(table.name)
        self._provide_schema(table.name)
        features = ddl.features_of(table)
        whole = ddl.create_table(table, features, self._dialect)
        indexes = [key for key in table.keys if not ddl.is_plain(key)]
        self._provide_types_and_functions(f"{whole} {indexes} {table.exclusions}")
        if self._define(whole) and not self._create_in_part(table, features):
            return
        if table.lacks_partitions:
            self._audits[table.name].append(audits.without_partitions(table))
        for key in indexes:
            self._create_index(table, key)
        self._audits[table.name] += [
            self._substitutes.for_exclusion(table, exclusion) for exclusion in table.exclusions
        ]
        self._audits[table.name] += [
            audits.nulls(table, column, self._dialect)
            for column in table.columns
            if column.generated and column.not_null and self._dialect == "mysql"
        ]

    def _create_in_part(self, table: Table, features: list[Feature]) -> bool:
        kept = self._accepted(table, [], features)
        if failure := self._define(ddl.create_table(table, kept, self._dialect)):
            self._missing[table.name] = failure.message
            return False
        for feature in features:
            if feature in kept:
                continue
            if feature.kind in ("default", "identity"):
                self._lost_defaults[table.name].append(table.columns[feature.position])
            self._audits[table.name] += self._substitutes.for_feature(table, feature)
        return True

    def _accepted(self, table: Table, kept: list[Feature], tried: list[Feature]) -> list[Feature]:
        """`kept`, and those of `tried` that the engine accepts, found by halving."""
        if not self._define(ddl.create_table(table, kept + tried, self._dialect)):
            self._define(f"DROP TABLE {qualified_name(table.name, self._dialect)}")
            return kept + tried
        if len(tried) <= 1:
            return kept
        half = len(tried) // 2
        return self._accepted(table, self._accepted(table, kept, tried[:half]), tried[half:])

    def _create_index(self, table: Table, key: Key) -> None:
        serial = len(self._tried) * 100 + table.keys.index(key)
        if self._define(ddl.create_index(table, key, serial, self._dialect)):
            self._audits[table.name].append(self._substitutes.for_key(table, key))

    def _link(self, table: Table) -> None:
        """Add the foreign keys. Until a table has rows they do nothing, so parents can wait."""
        if table.name in self._linked:
            return
        self._linked.add(table.name)
        for key in table.foreign_keys:
            parent = self._catalog.find(key.parent.name, key.parent.schema)
            if isinstance(parent, Table):
                self._provide_table(parent)
            # SQLite's own check needs a unique index on the parent, and a deferred one a commit.
            is_native = self._dialect != "sqlite" and not key.deferrable
            if not is_native or self._define(ddl.add_foreign_key(table, key, self._dialect)):
                self._audits[table.name].append(self._substitutes.for_foreign_key(table, key))
