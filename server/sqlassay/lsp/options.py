"""The `sqlassay` section of the editor's settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

SECTION = "sqlassay"


@dataclass(frozen=True)
class Options:
    overrides: Mapping[str, object] = field(default_factory=dict)
    """What the editor sets in place of the project's own settings, which check the values."""
    hover: bool = True
    code_lens: bool = True
    diagnostics: bool = True
    saved_tests: bool = True


def read_options(sections: list[object], folder: Path | None) -> Options:
    """Each value comes from the first section that sets it."""

    def value(name: str) -> object:
        found = (_lookup(section, name) for section in sections)
        return next((item for item in found if item not in (None, "", [], "auto")), None)

    overrides = {name: value(name) for name in ("dialect", "timeout")}
    overrides |= {name: _anchored(value(name), folder) for name in ("schema", "samples")}
    return Options(
        overrides={name: item for name, item in overrides.items() if item is not None},
        hover=value("hover.enabled") is not False,
        code_lens=value("codeLens.enabled") is not False,
        diagnostics=value("diagnostics.enabled") is not False,
        saved_tests=value("savedTests.enabled") is not False,
    )


def _lookup(section: object, name: str) -> object:
    """Editors send `a.b` either nested or as one key."""
    if not isinstance(section, Mapping):
        return None
    head, dot, rest = name.partition(".")
    if name in section or not dot:
        return section.get(name)
    return _lookup(section.get(head), rest)


def _anchored(paths: object, folder: Path | None) -> object:
    """Paths in an editor's settings start from its workspace folder."""
    if isinstance(paths, list):
        return [_anchored(path, folder) for path in paths]
    if isinstance(paths, str) and folder is not None:
        return str(folder / Path(paths).expanduser())
    return paths
