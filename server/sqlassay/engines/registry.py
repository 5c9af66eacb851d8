"""The engines of one process. Drivers are imported, and servers started, on first need."""

from types import TracebackType
from typing import Self

from sqlassay.dialects import Dialect
from sqlassay.engines.mysql.install import find_mysql
from sqlassay.engines.protocol import Engine
from sqlassay.engines.replay import ReplayEngine
from sqlassay.engines.session import Session
from sqlassay.schema.catalog import Catalog

_CACHED_ENGINES = 8


class Engines:
    """Not for two threads at once."""

    def __init__(self) -> None:
        self._engines: dict[Catalog, Engine] = {}
        self._sessions: dict[Dialect, Session] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def engine_for(self, catalog: Catalog) -> Engine:
        """The engine stays usable for as long as it is held, and outlives a lost server."""
        engine = self._engines.pop(catalog, None) or self._create(catalog)
        self._engines[catalog] = engine
        if len(self._engines) > _CACHED_ENGINES:
            del self._engines[next(iter(self._engines))]
        return engine

    def close(self) -> None:
        self._engines.clear()
        for session in self._sessions.values():
            session.close()

    def _create(self, catalog: Catalog) -> Engine:
        if catalog.dialect == "mysql" and find_mysql() is None:
            from sqlassay.engines.mysql.stand_in import StandInEngine

            return StandInEngine(catalog, self._session("postgres"))
        return ReplayEngine(catalog, self._session(catalog.dialect))

    def _session(self, dialect: Dialect) -> Session:
        if dialect not in self._sessions:
            self._sessions[dialect] = _open_session(dialect)
        return self._sessions[dialect]


def _open_session(dialect: Dialect) -> Session:
    if dialect == "sqlite":
        from sqlassay.engines.sqlite import SqliteSession

        return SqliteSession()
    if dialect == "mysql" and (program := find_mysql()):
        from sqlassay.engines.mysql.session import MysqlSession

        return MysqlSession(program)
    from sqlassay.engines.postgres.session import PostgresSession

    return PostgresSession()
