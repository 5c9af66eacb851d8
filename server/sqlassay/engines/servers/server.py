"""A private server on a copy of a cached data folder, since making one takes seconds."""

import contextlib
import hashlib
import logging
import os
import secrets
import shutil
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Generic, TypeVar

from sqlassay.engines.servers.account import hand_over
from sqlassay.engines.servers.process import ServerProcess, StartError, free_port
from sqlassay.engines.servers.run_folder import RunFolder
from sqlassay.errors import SqlassayError
from sqlassay.folders import cache_folder

Connection = TypeVar("Connection")
_log = logging.getLogger(__name__)
_PASSWORD = "sqlassay.password"
_PARTIAL = "partial-"
_SECONDS_TO_COPY = 600
_SECONDS_TO_KEEP_OTHER_VERSIONS = 30 * 86_400


class Server(ABC, Generic[Connection]):
    """Listens on a socket in its own folder; on Windows, on a loopback port."""

    name: str

    def __init__(self) -> None:
        self._run_folder: RunFolder | None = None
        self._process: ServerProcess | None = None
        self.folder = self.data = Path()
        self.password = ""
        self.port: int | None = None

    @abstractmethod
    def recipe(self) -> str:
        """All that the data folder depends on."""

    def furnish(self) -> None:
        """Put what the programs need into the folder, before it is handed over."""

    @abstractmethod
    def initialise(self) -> None:
        """Make the data folder, with an unprivileged account under `password`."""

    @abstractmethod
    def launch(self) -> ServerProcess: ...

    @abstractmethod
    def try_connect(self) -> Connection | None: ...

    def start(self) -> Connection:
        key = hashlib.sha256(f"{sys.platform} {self.recipe()}".encode()).hexdigest()[:16]
        template = cache_folder() / "engines" / f"{self.name.lower()}-{key}"
        try:
            try:
                return self._start(template, is_cached=True)
            except (OSError, StartError) as error:
                _log.debug("No usable data folder at %s: %s", template, error)
                return self._start(template, is_cached=False)
        except (OSError, StartError) as error:
            raise SqlassayError(f"{self.name} did not start: {error}") from error

    def stop(self) -> None:
        process, folder = self._process, self._run_folder
        self._process = self._run_folder = None
        if process:
            process.stop()
        if folder:
            folder.remove()

    def _start(self, template: Path, is_cached: bool) -> Connection:
        self.stop()
        self._run_folder = RunFolder()
        self.folder = self._run_folder.path
        self.data = self.folder / "data"
        self.port = free_port() if sys.platform == "win32" else None
        try:
            if is_cached:
                self._copy(template)
            else:
                self._create(template)
            self._process = self.launch()
            return self._process.connect(self.try_connect)
        except BaseException:
            self.stop()
            raise

    def _copy(self, template: Path) -> None:
        self.password = _password_of(template)
        _copy_data(str(template / "data"), str(self.data))
        if _password_of(template) != self.password:
            raise StartError("another process replaced it while it was copied")
        self.furnish()
        hand_over(self.folder)

    def _create(self, template: Path) -> None:
        self.password = secrets.token_hex(16)
        self.furnish()
        hand_over(self.folder)
        is_damaged = template.exists()
        self.initialise()
        try:
            self._save(template, is_damaged)
        except OSError as error:
            _log.debug("The data folder was not cached: %s", error)

    def _save(self, template: Path, is_damaged: bool) -> None:
        """It appears whole or not at all. Of several processes, the first one wins."""
        template.parent.mkdir(parents=True, exist_ok=True)
        _remove_older(template.parent.glob(f"{_PARTIAL}*"), _SECONDS_TO_COPY)
        _remove_older(
            template.parent.glob(f"{self.name.lower()}-*"), _SECONDS_TO_KEEP_OTHER_VERSIONS
        )
        partial = Path(tempfile.mkdtemp(prefix=_PARTIAL, dir=template.parent))
        try:
            _copy_data(str(self.data), str(partial / "data"))
            (partial / _PASSWORD).write_text(self.password, "ascii")
            if is_damaged:
                # The password goes first, which tells whoever is copying the rest.
                (template / _PASSWORD).unlink(missing_ok=True)
                shutil.rmtree(template, ignore_errors=True)
            partial.rename(template)
        finally:
            shutil.rmtree(partial, ignore_errors=True)


def _password_of(template: Path) -> str:
    return (template / _PASSWORD).read_text("ascii", "replace")


def _copy_data(source: str, target: str) -> None:
    """Follows no link, and is much quicker than `shutil.copytree` on hundreds of small files."""
    os.mkdir(target, 0o700)
    with os.scandir(source) as entries:
        for entry in entries:
            copy = f"{target}{os.sep}{entry.name}"
            if entry.is_dir(follow_symlinks=False):
                _copy_data(entry.path, copy)
            elif entry.is_file(follow_symlinks=False):
                with open(entry.path, "rb", buffering=0) as old, open(copy, "wb") as new:
                    shutil.copyfileobj(old, new)


def _remove_older(folders: Iterable[Path], seconds: float) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > seconds:
                shutil.rmtree(folder)
