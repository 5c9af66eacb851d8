"""The language server: which message goes where, and how the process starts and ends."""

import asyncio
import contextlib
import gc
import logging
import signal
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from lsprotocol import types
from pygls.io_ import StdoutWriter, run_async
from pygls.lsp.server import LanguageServer

from sqlassay import __version__
from sqlassay.lsp.actions import Action, actions_at
from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.client import Client
from sqlassay.lsp.commands import HANDLERS, Commands
from sqlassay.lsp.hover import hover_text
from sqlassay.lsp.lenses import lenses_of
from sqlassay.lsp.session import Session
from sqlassay.lsp.snapshot import Snapshot
from sqlassay.lsp.stdio import claim_streams, start_reading
from sqlassay.lsp.viewer import Viewer

_SPLIT_SECONDS = 0.25
"""How long a request waits for an edit's statements to be found."""
_LOAD_SECONDS = 2.0
"""And for the schema of a file that has just been opened."""
_OBJECTS_BETWEEN_COLLECTIONS = 10_000
_THREAD_TURN_SECONDS = 0.001
"""With Python's 5 ms, a thread that reads a schema would slow every request."""


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("sqlassay", __version__)
        self.exit_status = 0
        self.ended = asyncio.Event()
        self._session: Session | None = None
        self._route()

    def _route(self) -> None:
        handlers: dict[str, Callable[..., Any]] = {
            types.INITIALIZE: self._initialize,
            types.INITIALIZED: lambda _: self.session.start(),
            types.SHUTDOWN: lambda _: self.close(),
            types.TEXT_DOCUMENT_DID_SAVE: lambda _: self.session.files_changed(),
            types.WORKSPACE_DID_CHANGE_WATCHED_FILES: lambda _: self.session.files_changed(),
            types.WORKSPACE_DID_CHANGE_CONFIGURATION: self._configuration_changed,
            types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: self._folders_changed,
            types.TEXT_DOCUMENT_HOVER: self._hover,
            types.TEXT_DOCUMENT_CODE_LENS: self._lenses,
            "sqlassay/queries": self._queries,
        }
        for method, handler in handlers.items():
            self.feature(method)(partial(handler))  # pygls sets attributes, which methods refuse.
        options = types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix])
        self.feature(types.TEXT_DOCUMENT_CODE_ACTION, options)(partial(self._actions))
        for name in HANDLERS:
            self.command(name)(self._command(name))
        # In place of pygls's own: it would keep a second copy of each text, and exit mid-loop.
        self.protocol.fm.builtin_features.update(
            {
                types.TEXT_DOCUMENT_DID_OPEN: lambda p: self.session.open(p.text_document),
                types.TEXT_DOCUMENT_DID_CLOSE: lambda p: self.session.close(p.text_document.uri),
                types.TEXT_DOCUMENT_DID_CHANGE: self._edited,
                types.EXIT: self._exit,
            }
        )

    @property
    def session(self) -> Session:
        if self._session is None:
            raise RuntimeError("The server is not initialized, or has been shut down.")
        return self._session

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            session.stop()
            self._viewer.close()

    def _initialize(self, parameters: types.InitializeParams) -> None:
        client = Client(self, parameters.initialization_options)
        folders = [folder.uri for folder in parameters.workspace_folders or ()]
        root = self.workspace.root_uri
        self._session = Session(client, folders or ([root] if root else []))
        self._viewer = Viewer(client)

    def _exit(self, _parameters: None) -> None:
        self.exit_status = 0 if self._session is None else 1
        self.ended.set()

    def _edited(self, parameters: types.DidChangeTextDocumentParams) -> None:
        document = parameters.text_document
        self.session.edit(document.uri, document.version, parameters.content_changes)

    def _configuration_changed(self, parameters: types.DidChangeConfigurationParams) -> None:
        self.session.folders.reconfigure(parameters.settings)
        self.session.reload()

    def _folders_changed(self, parameters: types.DidChangeWorkspaceFoldersParams) -> None:
        added, removed = parameters.event.added, parameters.event.removed
        self.session.folders.change([f.uri for f in added], [f.uri for f in removed])
        self.session.reload()

    def _command(self, name: str) -> Callable[..., Any]:
        async def execute(_server: LanguageServer, *arguments: object) -> object:
            return await Commands(self.session, self._viewer).execute(name, arguments)

        return execute

    async def _split(self, buffer: Buffer) -> Snapshot | None:
        if buffer.membership is None and buffer.is_sql:
            await self.session.loaded(_LOAD_SECONDS)
        return await buffer.split(_SPLIT_SECONDS)

    async def _open(self, uri: str) -> tuple[Buffer, Snapshot] | None:
        """A buffer's statements, unless they are not found yet or it was edited meanwhile."""
        if (buffer := self.session.buffer(uri)) is None:
            return None
        text = buffer.text
        snapshot = await self._split(buffer)
        is_open = self.session.buffer(uri) is buffer
        return (buffer, snapshot) if is_open and snapshot and snapshot.text is text else None

    async def _hover(self, parameters: types.HoverParams) -> types.Hover | None:
        if (opened := await self._open(parameters.text_document.uri)) is None:
            return None
        buffer, snapshot = opened
        offset = snapshot.text.offset(parameters.position)
        if not buffer.options.hover or (entry := snapshot.entry_at(offset)) is None:
            return None
        self.session.touch(buffer, entry.query)
        if (text := hover_text(snapshot, entry, offset)) is None:
            return None
        return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text))

    async def _lenses(self, parameters: types.CodeLensParams) -> list[types.CodeLens]:
        if (buffer := self.session.buffer(parameters.text_document.uri)) is None:
            return []
        return lenses_of(buffer, await self._split(buffer))

    async def _actions(self, parameters: types.CodeActionParams) -> list[Action]:
        if (opened := await self._open(parameters.text_document.uri)) is None:
            return []
        return actions_at(self.session, *opened, parameters)

    async def _queries(self, parameters: Any) -> list[dict[str, object]]:
        await self.session.loaded()
        buffer = self.session.buffer(getattr(parameters, "uri", ""))
        if buffer is None or (snapshot := await buffer.split()) is None:
            return []
        return [
            {"name": each.name, "sql": each.text, "range": snapshot.text.range(each.span)}
            for each, _ in snapshot.entries()
        ]


def serve() -> None:
    """Speak the protocol on stdio until the editor says to stop, or goes."""
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s")
    logging.getLogger("sqlassay").setLevel(logging.INFO)
    logging.getLogger("pygls").setLevel(logging.ERROR)
    sys.setswitchinterval(_THREAD_TURN_SECONDS)
    # A full collection stops every request, so it is kept rare and spared the modules.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if status := asyncio.run(_serve()):
        sys.exit(status)


async def _serve() -> int:
    incoming, outgoing = claim_streams()
    server = Server()
    server.protocol.set_writer(StdoutWriter(outgoing))
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(server.ended.set))
    reading = asyncio.create_task(_read(server, incoming))
    try:
        await server.ended.wait()
    finally:
        reading.cancel()
        server.close()
    return server.exit_status


async def _read(server: Server, descriptor: int) -> None:
    reader = start_reading(descriptor)
    try:
        with contextlib.suppress(asyncio.IncompleteReadError, BrokenPipeError):
            await run_async(threading.Event(), reader, server.protocol)
    finally:
        server.ended.set()
