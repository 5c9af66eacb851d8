"""The engines of one process. Drivers are imported, and servers started, on first need."""

import logging
from functools import cached_property
from pathlib import Path
from typing import Self

from sqlassay.engines.mysql.install import find_mysql
from sqlassay.engines.protocol import Engine
from sqlassay.engines.replay import ReplayEngine
from sqlassay.engines.session import Session
from sqlassay.errors import SqlassayError
from sqlassay.schema.catalog import Catalog

_log = logging.getLogger(__name__)
_CACHED_ENGINES = 8


class Engines:
    """Not for two threads at once."""

    def __init__(self) -> None:
        self._engines: dict[Catalog, Engine] = {}
        self._sessions: list[Session] = []
        self._mysql_sessions: dict[Path, Session | None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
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
        for session in self._sessions:
            session.close()

    def _create(self, catalog: Catalog) -> Engine:
        if catalog.dialect == "sqlite":
            return ReplayEngine(catalog, self._sqlite)
        if catalog.dialect == "postgres":
            return ReplayEngine(catalog, self._postgres)
        if (program := find_mysql()) and (session := self._mysql(program)):
            return ReplayEngine(catalog, session)
        from sqlassay.engines.mysql.stand_in import StandInEngine

        return StandInEngine(catalog, self._postgres)

    @cached_property
    def _sqlite(self) -> Session:
        from sqlassay.engines.sqlite import SqliteSession

        self._sessions.append(session := SqliteSession())
        return session

    @cached_property
    def _postgres(self) -> Session:
        from sqlassay.engines.postgres.session import PostgresSession

        self._sessions.append(session := PostgresSession())
        return session

    def _mysql(self, program: Path) -> Session | None:
        """None where the installed server does not start."""
        if program not in self._mysql_sessions:
            from sqlassay.engines.mysql.session import MysqlSession

            self._sessions.append(session := MysqlSession(program))
            try:
                _log.debug("Started %s.", session.label)
                self._mysql_sessions[program] = session
            except SqlassayError as error:
                _log.warning("PostgreSQL stands in, because %s", error)
                self._mysql_sessions[program] = None
        return self._mysql_sessions[program]
