"""What the server asks of the editor, within what that editor can do."""

import asyncio
import itertools
import logging
from collections.abc import Awaitable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from sqlassay.lsp.options import SECTION
from sqlassay.workspace.settings import absolute

T = TypeVar("T")

_ANSWER_SECONDS = 5.0
_CONFIGURATION_SECONDS = 60.0
"""An editor may be busy as it starts, and to go on without its settings would mislead."""
_WATCHED = "**/*.{sql,SQL,ddl,toml,yaml,yml,json,csv,db,sqlite,sqlite3}"

_log = logging.getLogger(__name__)


def path_of(uri: str) -> Path | None:
    path = to_fs_path(uri)
    return absolute(Path(path)) if path else None


def uri_of(path: Path) -> str:
    return from_fs_path(str(path)) or path.as_uri()


class Client:
    def __init__(self, server: LanguageServer, initialization: object) -> None:
        self._server = server
        self._tokens = itertools.count()
        self.initialization = initialization
        self.has_extension = isinstance(initialization, dict) and bool(
            initialization.get("extension")
        )
        encoding = server.workspace.position_encoding or types.PositionEncodingKind.Utf16
        self.encoding: str = getattr(encoding, "value", str(encoding))

    def capability(self, name: str) -> Any:
        value: Any = self._server.client_capabilities
        for part in name.split("."):
            value = getattr(value, part, None)
        return value

    def tell(self, message: str, kind: types.MessageType = types.MessageType.Info) -> None:
        self._server.window_show_message(types.ShowMessageParams(kind, f"sqlassay: {message}"))

    def log(self, message: str) -> None:
        self._server.window_log_message(types.LogMessageParams(types.MessageType.Log, message))

    def notify(self, method: str, parameters: dict[str, object]) -> None:
        self._server.protocol.notify(method, parameters)

    def publish(self, uri: str, version: int | None, found: Sequence[types.Diagnostic]) -> None:
        parameters = types.PublishDiagnosticsParams(uri, found, version)
        self._server.text_document_publish_diagnostics(parameters)

    async def ask(self, message: str, choices: Sequence[str]) -> str | None:
        parameters = types.ShowMessageRequestParams(
            types.MessageType.Warning,
            f"sqlassay: {message}",
            [types.MessageActionItem(choice) for choice in choices],
        )
        chosen = await _answer(self._server.window_show_message_request_async(parameters), None)
        return chosen.title if chosen else None

    async def configuration(self, scope: str | None) -> object:
        if not self.capability("workspace.configuration"):
            return None
        parameters = types.ConfigurationParams([types.ConfigurationItem(scope, SECTION)])
        request = self._server.workspace_configuration_async(parameters)
        sections = await _answer(request, _CONFIGURATION_SECONDS)
        return sections[0] if sections else None

    async def watch_files(self) -> bool:
        if not self.capability("workspace.did_change_watched_files.dynamic_registration"):
            return False
        options = types.DidChangeWatchedFilesRegistrationOptions(
            [types.FileSystemWatcher(_WATCHED)]
        )
        await self._register(types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        return True

    async def watch_configuration(self) -> None:
        if self.capability("workspace.did_change_configuration.dynamic_registration"):
            await self._register(types.WORKSPACE_DID_CHANGE_CONFIGURATION, None)

    async def _register(self, method: str, options: object) -> None:
        parameters = types.RegistrationParams([types.Registration(method, method, options)])
        await _answer(self._server.client_register_capability_async(parameters))

    async def refresh_lenses(self) -> None:
        if self.capability("workspace.code_lens.refresh_support"):
            await _answer(self._server.workspace_code_lens_refresh_async(None))

    async def show(self, uri: str) -> bool:
        if not self.capability("window.show_document.support"):
            return False
        parameters = types.ShowDocumentParams(uri, take_focus=True)
        shown = await _answer(self._server.window_show_document_async(parameters))
        return bool(shown and shown.success)

    async def apply(self, edit: types.WorkspaceEdit, label: str) -> str | None:
        """Returns why the edit was not made."""
        parameters = types.ApplyWorkspaceEditParams(edit, label)
        result = await _answer(self._server.workspace_apply_edit_async(parameters), None)
        if result and result.applied:
            return None
        return (result and result.failure_reason) or "the editor refused the edit"

    async def new_progress_token(self) -> str | None:
        if not self.capability("window.work_done_progress"):
            return None
        token = f"sqlassay-{next(self._tokens)}"
        parameters = types.WorkDoneProgressCreateParams(token)
        try:
            await self._server.window_work_done_progress_create_async(parameters)
        except JsonRpcException:
            return None
        return token

    def progress(self, token: str, value: object) -> None:
        self._server.progress(types.ProgressParams(token, value))


async def _answer(request: Awaitable[T], timeout: float | None = _ANSWER_SECONDS) -> T | None:
    """None if the editor fails or stays silent: the server carries on either way."""
    try:
        return await asyncio.wait_for(request, timeout)
    except (JsonRpcException, TimeoutError) as error:
        _log.warning("The editor did not answer a request: %r", error)
        return None
