"""Settings from `sqlassay.toml`, `[tool.sqlassay]` and the caller's overrides."""

import difflib
import os
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlassay.dialects import TRAITS, Dialect
from sqlassay.errors import SqlassayError
from sqlassay.limits import DEFAULT_TIMEOUT_SECONDS
from sqlassay.text.files import read_text

SETTINGS_FILE = "sqlassay.toml"
PYPROJECT_FILE = "pyproject.toml"
SQLC_FILES = ("sqlc.yaml", "sqlc.yml", "sqlc.json")

_PROJECT_MARKERS = (
    (".git", ".hg"),
    (*SQLC_FILES, PYPROJECT_FILE, "package.json", "go.mod", "Cargo.toml", "Gemfile", "pom.xml"),
)
_MOST_DEFAULT_JOBS = 8
_LONGEST_TIMEOUT_SECONDS = 86_400
_DIALECT_SPELLINGS: dict[str, Dialect] = {
    **{dialect: dialect for dialect in TRAITS},
    "postgresql": "postgres",
    "mariadb": "mysql",
    "sqlite3": "sqlite",
}


def default_jobs() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_DEFAULT_JOBS)


@dataclass(frozen=True)
class Settings:
    root: Path
    """The folder of the settings file, or else of the project. Discovery stays inside it."""
    schema: tuple[Path, ...] = ()
    """Absolute files, folders and globs. With none, the schema is discovered."""
    dialect: Dialect | None = None
    """With none, it is guessed from the schema."""
    samples: tuple[Path, ...] = ()
    timeout: float = DEFAULT_TIMEOUT_SECONDS
    jobs: int = field(default_factory=default_jobs)
    source: Path | None = None
    """The settings file, if there is one."""
    folder: Path | None = None
    """Where the queries are. Of several schemas under the root, the nearest is meant."""


def load_settings(
    start: Path,
    overrides: Mapping[str, object] = {},
    unsaved: Mapping[Path, str] = {},
    root: Path | None = None,
) -> Settings:
    """The settings in force at a file or folder.

    An override that is None, empty or "auto" leaves the setting alone. A relative path in an
    override counts from the folder `start`, and in a settings file from that file's folder.
    `root` is the editor's workspace folder.
    """
    start = absolute(start)
    folder = start if start.is_dir() else start.parent
    source, written = _nearest(folder, unsaved)
    root = source.parent if source else _project_root(folder, root)
    values = _checked(written, root, f"{source}: ") | _checked(overrides, folder, "")
    return Settings(root=root, source=source, folder=folder, **values)


def settings_from(folder: Path, values: Mapping[str, object]) -> Settings:
    """These values and the defaults, whatever a settings file says."""
    return Settings(root=folder, folder=folder, **_checked(values, folder, ""))


def absolute(path: Path) -> Path:
    """Without `..`, and with links left as the user spelled them."""
    return Path(os.path.abspath(path))


def dialect_named(name: object) -> Dialect | None:
    return _DIALECT_SPELLINGS.get(str(name).strip().lower())


def _project_root(folder: Path, workspace: Path | None) -> Path:
    outward = (folder, *folder.parents)
    if workspace and absolute(workspace) in outward:
        return absolute(workspace)
    # A home folder is no project, even when it is kept in git.
    home = Path(os.path.expanduser("~"))
    inside = [place for place in outward if place != home and place not in home.parents]
    for markers in _PROJECT_MARKERS:
        for place in inside:
            if any(os.path.exists(place / marker) for marker in markers):
                return place
    return Path.cwd() if Path.cwd() in inside else folder


def _nearest(start: Path, unsaved: Mapping[Path, str]) -> tuple[Path | None, Mapping[str, object]]:
    def read(path: Path) -> str:
        return unsaved[path] if path in unsaved else read_text(path)

    for folder in (start, *start.parents):
        if path := _settings_file(folder):
            document = _parse(path, read(path))
            if len(document) == 1:  # The settings may stand under a heading here too.
                section = _section(path, document, "tool", "sqlassay")
                document = section or _section(path, document, "sqlassay") or document
            return path, document
        path = folder / PYPROJECT_FILE
        # Another tool's broken file is no reason to stop.
        if os.path.isfile(path) and "sqlassay" in (text := read(path)).lower():
            section = _section(path, _parse(path, text), "tool", "sqlassay")
            if section is not None:
                return path, section
    return None, {}


def _settings_file(folder: Path) -> Path | None:
    try:
        names = [name for name in os.listdir(folder) if name.lower() == SETTINGS_FILE]
    except OSError:
        names = [SETTINGS_FILE]
    path = folder / max(names, default=SETTINGS_FILE)
    return path if os.path.isfile(path) else None


def _parse(path: Path, text: str) -> Mapping[str, object]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        advice = ". Write paths with / or in 'single quotes'" if "\\" in text else ""
        raise SqlassayError(f"{path}: not valid TOML: {error}{advice}.") from None


def _section(
    path: Path, document: Mapping[str, object], *names: str
) -> Mapping[str, object] | None:
    section: object = document
    for name in names:
        if not isinstance(section, Mapping):
            return None
        section = {key.lower(): value for key, value in section.items()}.get(name)
    if section is None or isinstance(section, Mapping):
        return section
    heading = ".".join(names)
    raise SqlassayError(f"{path}: `{heading}` must be a table, written [{heading}].")


def _checked(written: Mapping[str, object], base: Path, place: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for spelling, value in written.items():
        key = spelling.strip().lower()
        if key not in _READERS:
            near = difflib.get_close_matches(key, _READERS, n=1)
            advice = f"Did you mean `{near[0]}`?" if near else f"Use {', '.join(_READERS)}."
            raise SqlassayError(f"{place}unknown setting `{spelling}`. {advice}")
        if key in values:
            raise SqlassayError(f"{place}`{key}` is set twice.")
        if value in (None, "", [], ()):
            continue
        try:
            if (read := _READERS[key](value, base)) is not None:
                values[key] = read
        except ValueError as expected:
            raise SqlassayError(f"{place}`{key}` must be {expected}, not {value!r}.") from None
    return values


def _paths(value: object, base: Path) -> tuple[Path, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | os.PathLike) and _is_path(str(item)) for item in items):
        raise ValueError("a path or a list of paths, written with /")
    return tuple(_path(str(item), base) for item in items)


def _is_path(text: str) -> bool:
    """In double quotes, TOML takes the `\\t` of `db\\tables.sql` for a tab."""
    return bool(text.strip()) and min(text) >= " "


def _path(text: str, base: Path) -> Path:
    if os.path.lexists(base / text):
        return absolute(base / text)
    # A settings file that was written on Windows is used on other systems too.
    return absolute(base / os.path.expanduser(text.strip().replace("\\", "/")))


def _dialect(value: object, _base: Path) -> Dialect | None:
    dialect = dialect_named(value)
    if dialect is None and str(value).strip().lower() != "auto":
        raise ValueError(f"{', '.join(TRAITS)} or auto")
    return dialect


def _timeout(value: object, _base: Path) -> float:
    with suppress(ValueError):
        if 0 < (seconds := float(str(value))) <= _LONGEST_TIMEOUT_SECONDS:
            return seconds
    raise ValueError(f"a number of seconds above 0 and up to {_LONGEST_TIMEOUT_SECONDS}")


def _jobs(value: object, _base: Path) -> int:
    with suppress(ValueError):
        if (count := int(str(value))) >= 1:
            return count
    raise ValueError("a whole number, at least 1")


_READERS: dict[str, Callable[[object, Path], object]] = {
    "schema": _paths,
    "dialect": _dialect,
    "samples": _paths,
    "timeout": _timeout,
    "jobs": _jobs,
}
