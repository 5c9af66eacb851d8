"""The editor's workspace folders, and its settings for each."""

from collections.abc import Iterable
from pathlib import Path

from sqlassay.lsp.client import Client, path_of, uri_of
from sqlassay.lsp.options import SECTION, Options, read_options


class Folders:
    def __init__(self, client: Client, uris: Iterable[str]) -> None:
        self._client = client
        self._uris: dict[Path, str] = {}
        self._sections: dict[Path | None, object] = {}
        self._pushed: object = None
        self._picked: dict[Path, Path] = {}
        self.change(uris, ())

    @property
    def default(self) -> Path:
        """Where a buffer with no file is taken to be."""
        return next(iter(self._uris), None) or Path.cwd()

    def change(self, added: Iterable[str], removed: Iterable[str]) -> None:
        gone = {path_of(uri) for uri in removed}
        self._uris = {path: uri for path, uri in self._uris.items() if path not in gone}
        self._uris |= {path: uri for uri in added if (path := path_of(uri))}
        self._sections = {}

    def reconfigure(self, settings: object) -> None:
        """Some editors send their settings along, and the others are asked again."""
        if isinstance(settings, dict):
            self._pushed = settings.get(SECTION, settings)
        self._sections = {}

    def pick_schema(self, home: Path, schema: Path) -> None:
        """Until the server ends, or a setting names another."""
        self._picked[home] = schema

    def folder_of(self, path: Path) -> Path | None:
        return next((parent for parent in path.parents if parent in self._uris), None)

    def home_of(self, path: Path) -> tuple[Path, str]:
        """A file's workspace folder, or else its own folder, with the URI of that."""
        home = self.folder_of(path) or path.parent
        return home, self._uris.get(home) or uri_of(home)

    def picked_for(self, path: Path) -> Path | None:
        return self._picked.get(self.home_of(path)[0])

    async def options_for(self, path: Path) -> Options:
        folder, sections = self.folder_of(path), self._sections
        if folder not in sections:
            sections[folder] = await self._client.configuration(
                self._uris[folder] if folder else None
            )
        initial = self._client.initialization
        if isinstance(initial, dict):
            initial = initial.get(SECTION, initial)
        return read_options([sections[folder], self._pushed, initial], folder or self.default)
