"""One unprivileged connection to a private PostgreSQL server."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from psycopg import OperationalError

from sqlassay import limits
from sqlassay.engines.literals import quote_name
from sqlassay.engines.postgres.pipeline import Pipeline, Repeated, Reply
from sqlassay.engines.postgres.server import PostgresServer
from sqlassay.engines.postgres.values import READERS, Reader, array_reader, decoded
from sqlassay.engines.protocol import EngineLostError, Failure, Outcome
from sqlassay.engines.session import TOO_LARGE, TOO_SLOW, Outcomes, ScriptError, Session
from sqlassay.engines.statements import Write, blanked
from sqlassay.schema.catalog import Catalog
from sqlassay.schema.dataset import Result

_QUERIES_IN_TRIP = 40
_WRITTEN_BEFORE_TRUNCATE = 8_000
"""Rows that were rolled back still take room, and the planner notices past a few pages."""
_DEFINITIONS_BEFORE_RESTART = 20_000
"""Nothing vacuums the system catalogs."""
_EXTENSION_NAMES = "citext|hstore|ltree|cube|geometry|geography|vector|halfvec|sparsevec"
_EXTENSION_SCHEMA = re.compile(
    rf'"?\b(?:public|extensions)"?\.(?="?(?:{_EXTENSION_NAMES}|uuid_generate_v4)\b|[-+<>=~!])'
)
_TEMPORARY_SCHEMA = re.compile(r"\bpg_temp\b(?=\.|,|$)")
_IN_PLACE_OF_TEMPORARY = "my_temp"
"""As long as the real name, so that positions hold. Real temporary tables are never read-only."""
_SHAPE = re.compile(r"(?<=geometry)\(\w+(?:, ?\d+)?\)|(?<=geography)\(\w+(?:, ?\d+)?\)", re.I)
_LOCKING = re.compile(
    r"\bFOR\s+(?:(?:NO\s+KEY\s+)?UPDATE|(?:KEY\s+)?SHARE)\b"
    r'(?:\s+OF\s+[\w"]+(?:\s*,\s*[\w"]+)*)?(?:\s+NOWAIT|\s+SKIP\s+LOCKED)?',
    re.IGNORECASE,
)
_TYPE_OF_ITEMS = """
    SELECT coalesce(nullif(item.typbasetype, 0), item.oid)
    FROM pg_catalog.pg_type list JOIN pg_catalog.pg_type item ON item.typarray = list.oid
    WHERE list.oid = {} AND item.typdelim = ','"""
_FILLED_TABLES = """
    SELECT oid::regclass FROM pg_catalog.pg_class
    WHERE oid >= 16384 AND relkind = 'r' AND pg_relation_size(oid) > 0"""


class PostgresSession(Session):
    def __init__(self) -> None:
        self._server = PostgresServer()
        self._pipeline: Pipeline | None = None
        self._readers: dict[int, Reader] = {}
        self._written: Counter[str] = Counter()
        self._definitions = 0
        self._owns_extension_names = False

    @property
    def label(self) -> str:
        return f"PostgreSQL {self._connected().version}"

    def clear(self, catalog: Catalog) -> None:
        if self._definitions > _DEFINITIONS_BEFORE_RESTART or (
            self._definitions and self.define("DROP OWNED BY replay CASCADE")
        ):
            self.close()
        self._readers = dict(READERS)
        self._written.clear()
        self._owns_extension_names = any(
            re.fullmatch(_EXTENSION_NAMES, named.name.name)
            for group in (catalog.tables, catalog.views, catalog.types)
            for named in group
        )
        path = ", ".join(quote_name(s, "postgres") for s in (*catalog.search_path, "sqlassay") if s)
        timeout = int(limits.ENGINE_QUERY_SECONDS * 1000)
        self._connected()
        with self._talking() as pipeline:
            pipeline.run(
                [self._adapted(f"SET search_path = {path}"), f"SET statement_timeout = {timeout}"]
            )

    def define(self, statement: str) -> Failure | None:
        self._definitions += 1
        with self._talking() as pipeline:
            pipeline.forget_plans()
            return pipeline.run([self._adapted(statement)])[1]

    def compile(self, statement: str) -> Failure | None:
        with self._talking() as pipeline:
            return pipeline.compile(self._adapted(statement))

    def replay(self, writes: Sequence[Write], queries: Sequence[str]) -> list[Outcome]:
        self._reclaim_room(writes)
        texts = [self._without_locks(self._adapted(query)) for query in queries]
        if 0 < sum(len(write.text) for write in writes) < _WRITTEN_BEFORE_TRUNCATE:
            # Larger tables get other plans, and results must not depend on what ran before.
            texts = [Repeated(text) for text in texts]
        loading = ["BEGIN", *(self._adapted(write.text) for write in writes)]
        loading += ["SET TRANSACTION READ ONLY", "SAVEPOINT loaded"]
        outcomes = Outcomes[Reply](len(texts))
        with self._talking() as pipeline:
            try:
                self._replay(pipeline, loading, texts, outcomes)
            except TimeoutError:
                self.close()
                return [TOO_SLOW] * len(queries)
            return [self._converted(pipeline, reply) for reply in outcomes]

    def close(self) -> None:
        if self._pipeline:
            self._pipeline.close()
        self._pipeline = self.tenant = None
        self._definitions = 0
        self._server.stop()

    def _connected(self) -> Pipeline:
        if self._pipeline is None:
            self._pipeline = Pipeline(self._server.start())
        return self._pipeline

    @contextmanager
    def _talking(self) -> Iterator[Pipeline]:
        """An exchange that is cut short leaves the connection in no known state."""
        if self._pipeline is None:
            raise EngineLostError("PostgreSQL was stopped.")
        try:
            yield self._pipeline
        except ScriptError:
            raise
        except (OperationalError, OSError) as error:
            self.close()
            reason = str(error).partition("\n")[0] or "it did not answer"
            raise EngineLostError(f"PostgreSQL stopped: {reason}") from error
        except BaseException:
            self.close()
            raise

    def _replay(
        self, pipeline: Pipeline, loading: list[str], queries: list[str], outcomes: Outcomes[Reply]
    ) -> None:
        """One round trip where nothing fails; a failure costs another."""
        before = loading
        while True:
            batch = queries[len(outcomes) : len(outcomes) + _QUERIES_IN_TRIP]
            is_last = len(outcomes) + len(batch) == len(queries)
            replies, failure = pipeline.run([*before, *batch, *["ROLLBACK"] * is_last])
            if failure and len(replies) < len(before):
                pipeline.run(["ROLLBACK"])
                raise ScriptError(failure)
            outcomes += replies[len(before) : len(before) + len(batch)]
            if is_last and not failure:
                return
            if failure:
                outcomes.add(failure)
            before = ["ROLLBACK TO loaded"] if failure else []
            if failure is TOO_LARGE:  # the rows may have been rolled back by now
                before = ["ROLLBACK", *loading]

    def _adapted(self, statement: str) -> str:
        """Extensions live in a schema of ours, where they clash with no table."""
        if "pg_temp" in statement:
            statement = _TEMPORARY_SCHEMA.sub(_IN_PLACE_OF_TEMPORARY, statement)
        if self._owns_extension_names:
            return statement
        if "public" in statement or "extensions" in statement:
            statement = blanked(_EXTENSION_SCHEMA, statement, "postgres")
        return blanked(_SHAPE, statement, "postgres") if "geo" in statement.lower() else statement

    def _without_locks(self, query: str) -> str:
        """A read-only transaction refuses them. Where they are misplaced, they stay to fail."""
        lowered = query.lower()
        if "update" not in lowered and "share" not in lowered:
            return query
        unlocked = blanked(_LOCKING, query, "postgres")
        return query if unlocked == query or self.compile(query) else unlocked

    def _reclaim_room(self, writes: Sequence[Write]) -> None:
        if self._written and max(self._written.values()) > _WRITTEN_BEFORE_TRUNCATE:
            self._written.clear()
            with self._talking() as pipeline:
                replies, _ = pipeline.run([_FILLED_TABLES])
            names = [decoded(row[0] or b"") for reply in replies for row in reply.rows]
            self.define(f"TRUNCATE {', '.join(names)} CASCADE")
        for write in writes:
            target = write.target if write.columns is not None else ""
            self._written[target] += len(write.text) - len(write.columns or "")

    def _converted(self, pipeline: Pipeline, reply: Reply | Failure) -> Outcome:
        if isinstance(reply, Failure):
            return reply
        description, rows = reply
        positions = range(description.nfields)
        columns = tuple([decoded(description.fname(n) or b"") for n in positions])
        if not rows:
            return Result(columns, ())
        known = self._readers
        oids = map(description.ftype, positions)
        readers = [known.get(oid) or self._reader(pipeline, oid) for oid in oids]
        cells = [
            tuple([None if v is None else read(v) for read, v in zip(readers, row, strict=True)])
            for row in rows
        ]
        return Result(columns, tuple(cells))

    def _reader(self, pipeline: Pipeline, oid: int) -> Reader:
        replies, _ = pipeline.run([_TYPE_OF_ITEMS.format(oid)])
        items = [int(row[0] or 0) for reply in replies for row in reply.rows]
        self._readers[oid] = array_reader(READERS.get(items[0], decoded)) if items else decoded
        return self._readers[oid]
