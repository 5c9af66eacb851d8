"""An editor for tests: pytest-lsp's client, with buffers, around the real server on stdio."""

import asyncio
import contextlib
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from lsprotocol import types
from pygls.uris import to_fs_path
from pytest_lsp import client_capabilities, make_test_lsp_client

SERVER = [sys.executable, "-m", "sqlassay", "server"]
SOLVING = "Solving…"
SCHEMA = """\
CREATE TABLE shelf (id INT PRIMARY KEY, room TEXT NOT NULL);
CREATE TABLE book (
  id INT PRIMARY KEY,
  title TEXT NOT NULL,
  isbn TEXT NOT NULL,
  pages INT NOT NULL CHECK (pages > 0),
  shelf_id INT REFERENCES shelf (id)
);
"""
# The workers have a low priority, so on a busy machine the usual time limit would decide results.
SQLITE = {"schema.sql": SCHEMA, "sqlassay.toml": 'dialect = "sqlite"\ntimeout = 300\n'}
LONG_BOOKS = "SELECT title FROM book WHERE pages > 300"
NO_BOOKS = "SELECT title FROM book WHERE pages < 0"

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_PATIENCE_SECONDS = 120


async def eventually(probe):
    """The first true value of `probe`, which may be asynchronous."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        value = probe()
        if value := (await value if asyncio.iscoroutine(value) else value):
            return value
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.02)


@contextlib.asynccontextmanager
async def started(client_name, options=None, encoding="utf-16"):
    editor = Editor(encoding)
    capabilities = client_capabilities(client_name)
    capabilities.general = types.GeneralClientCapabilities(position_encodings=[encoding])
    await editor.client.start_io(*SERVER)
    try:
        await editor.client.initialize_session(
            types.InitializeParams(capabilities, initialization_options=options)
        )
        yield editor
    finally:
        if editor.process.returncode is None:
            await editor.client.shutdown_session()
        await editor.client.stop()


class Editor:
    def __init__(self, encoding):
        self.client = make_test_lsp_client()
        self.encoding = encoding
        self.documents = {}
        self.received = []
        self.choice = None
        self.folders = []
        features = self.client.protocol.fm.features
        for method in (
            types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS,
            types.CLIENT_REGISTER_CAPABILITY,
            types.WORKSPACE_CODE_LENS_REFRESH,
            *(f"sqlassay/{name}" for name in ("report", "status", "schemaMissing")),
        ):
            features[method] = lambda params, method=method: self.received.append((method, params))
        features[types.WORKSPACE_APPLY_EDIT] = self._apply_requested
        features[types.WINDOW_SHOW_MESSAGE_REQUEST] = self._choose

    @property
    def process(self):
        return self.client._server

    def sent(self, method):
        return [params for name, params in self.received if name == method]

    def messages(self):
        return [each.message for each in self.client.messages]

    def add_folder(self, path, files=SQLITE, settings=None):
        for name, text in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_text(text, encoding="utf-8")
        self.client.set_configuration(settings, section="sqlassay", scope_uri=path.as_uri())
        self.folders.append(types.WorkspaceFolder(path.as_uri(), path.name))
        self._change_folders(added=self.folders[-1:])

    def configure(self, path, settings):
        self.client.set_configuration(settings, section="sqlassay", scope_uri=path.as_uri())
        self.client.workspace_did_change_configuration(types.DidChangeConfigurationParams(None))

    def file_changed(self, path):
        event = types.FileEvent(path.as_uri(), types.FileChangeType.Changed)
        self.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))

    def open(self, place, text=None, language="sql"):
        """`place` is a path, to which a given text is saved first, or the URI of no file."""
        if isinstance(place, Path):
            if text is not None:
                place.write_bytes(text.encode())
            place, text = place.as_uri(), place.read_bytes().decode()
        document = self.documents[place] = Document(self, place, text)
        item = types.TextDocumentItem(place, language, 1, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return document

    def apply(self, edit):
        """Like a real editor, it opens what it edits and leaves it unsaved."""
        for uri, edits in (edit.changes or {}).items():
            self.documents[uri].apply(edits)
        for change in edit.document_changes or ():
            if isinstance(change, types.CreateFile):
                path_of(change.uri).parent.mkdir(parents=True, exist_ok=True)
                path_of(change.uri).touch(exist_ok=False)
            elif isinstance(change, types.DeleteFile):
                path_of(change.uri).unlink()
            else:
                uri = change.text_document.uri
                document = self.documents.get(uri) or self.open(path_of(uri))
                assert change.text_document.version in (None, document.version)
                document.apply(change.edits)

    async def reset(self):
        for document in list(self.documents.values()):
            document.close()
        self._change_folders(removed=self.folders)
        await self.client.protocol.send_request_async("sqlassay/queries", {"uri": ""})
        self.folders, self.choice = [], None
        for record in (self.received, self.client.messages, self.client.shown_documents):
            record.clear()

    def _change_folders(self, added=(), removed=()):
        event = types.WorkspaceFoldersChangeEvent(list(added), list(removed))
        self.client.workspace_did_change_workspace_folders(
            types.DidChangeWorkspaceFoldersParams(event)
        )

    def _apply_requested(self, params):
        self.received.append((types.WORKSPACE_APPLY_EDIT, params))
        self.apply(params.edit)
        return types.ApplyWorkspaceEditResult(applied=True)

    def _choose(self, params):
        self.received.append((types.WINDOW_SHOW_MESSAGE_REQUEST, params))
        return next((item for item in params.actions if item.title == self.choice), None)


def path_of(uri):
    return Path(to_fs_path(uri))


@dataclass
class Document:
    editor: Editor
    uri: str
    text: str
    version: int = 1

    @property
    def _client(self):
        return self.editor.client

    @property
    def _identifier(self):
        return types.TextDocumentIdentifier(self.uri)

    def position(self, offset):
        lines = re.split(r"\r\n|\r|\n", self.text[:offset])
        codec, size = _CODECS[self.editor.encoding]
        return types.Position(len(lines) - 1, len(lines[-1].encode(codec)) // size)

    def offset(self, position):
        starts = [0, *(end.end() for end in re.finditer(r"\r\n|\r|\n", self.text))]
        start = starts[position.line]
        codec, size = _CODECS[self.editor.encoding]
        head = self.text[start:].encode(codec)[: position.character * size]
        return start + len(head.decode(codec))

    def at(self, needle):
        return self.position(self.text.index(needle))

    def under(self, where):
        return self.text[self.offset(where.start) : self.offset(where.end)]

    def replace(self, old, new):
        start = self.text.index(old)
        where = types.Range(self.position(start), self.position(start + len(old)))
        self.apply([types.TextEdit(where, new)])

    def apply(self, edits):
        changes = []
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            start, end = self.offset(edit.range.start), self.offset(edit.range.end)
            self.text = self.text[:start] + edit.new_text + self.text[end:]
            changes.append(types.TextDocumentContentChangePartial(edit.range, edit.new_text))
        self.version += 1
        identifier = types.VersionedTextDocumentIdentifier(self.version, self.uri)
        self._client.text_document_did_change(
            types.DidChangeTextDocumentParams(identifier, changes)
        )

    def save(self):
        path_of(self.uri).write_bytes(self.text.encode())
        self._client.text_document_did_save(types.DidSaveTextDocumentParams(self._identifier))

    def close(self):
        del self.editor.documents[self.uri]
        self._client.text_document_did_close(types.DidCloseTextDocumentParams(self._identifier))

    async def queries(self):
        return await self._client.protocol.send_request_async("sqlassay/queries", {"uri": self.uri})

    async def lenses(self):
        await self.queries()  # It waits for the statements to be found, however slow the machine.
        params = types.CodeLensParams(self._identifier)
        return await self._client.text_document_code_lens_async(params)

    async def titles(self):
        return [lens.command.title for lens in await self.lenses()]

    async def solved(self):
        """The titles of the lenses, once there are some and none is waiting."""

        async def probe():
            titles = await self.titles()
            return SOLVING not in titles and titles

        return await eventually(probe)

    async def hover(self, needle):
        await self.queries()
        params = types.HoverParams(self._identifier, self.at(needle))
        hover = await self._client.text_document_hover_async(params)
        return hover and hover.contents.value

    async def actions(self, needle):
        await self.queries()
        where = types.Range(self.at(needle), self.at(needle))
        params = types.CodeActionParams(self._identifier, where, types.CodeActionContext([]))
        return {a.title: a for a in await self._client.text_document_code_action_async(params)}

    async def command(self, name, needle, **more):
        position = self.at(needle)
        place = {"line": position.line, "character": position.character}
        argument = {"uri": self.uri, "position": place, **more}
        return await self.run(types.Command("", f"sqlassay.{name}", arguments=[argument]))

    async def run(self, command):
        params = types.ExecuteCommandParams(command.command, command.arguments)
        return await self._client.workspace_execute_command_async(params)

    def published(self):
        every = self.editor.sent(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        return [each for each in every if each.uri == self.uri]

    async def diagnostics(self, *codes):
        """The latest diagnostics, once they have just these codes."""

        def probe():
            latest = self.published()[-1:]
            fits = latest and [each.code for each in latest[0].diagnostics] == list(codes)
            return fits and (not codes or latest[0].version == self.version) and latest

        try:
            return list((await eventually(probe))[0].diagnostics)
        except AssertionError:
            raise AssertionError(f"wanted {codes}, and have {self.published()[-1:]}") from None
