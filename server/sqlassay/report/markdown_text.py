"""The pieces of Markdown, each safe to make from a user's text."""

import re
from collections.abc import Iterable, Sequence

# No more is escaped than must be, since some editors show the backslashes.
_ACTIVE = re.compile(
    r"""[\\`*\[\]|~&#$]
      | <(?=[a-z/!?])                   # a tag
      | (?<![^\W_])_ | _(?![^\W_])      # emphasis, which cannot start inside a word
      | ^[-+>] | (?<=\d)[.)](?=\s)      # a list or a quotation
      | @ | :(?=//) | (?<=www)\.        # what renderers turn into links
    """,
    re.IGNORECASE | re.VERBOSE,
)


def escaped(text: str) -> str:
    """Text on one line that no renderer takes for markup."""
    return _ACTIVE.sub(r"\\\g<0>", re.sub(r"\s*[\r\n]\s*", " ", text))


def sentence(text: str | None) -> str:
    """One of our messages, in which backticks quote SQL."""
    parts = (text or "").split("`")
    if len(parts) % 2 == 0:
        return escaped("`".join(parts))
    return "".join(code(part) if index % 2 else escaped(part) for index, part in enumerate(parts))


def code(text: str) -> str:
    text = " ".join(text.split())
    fence = _fence(text, 1)
    padding = " " if "`" in text or not text else ""
    return f"{fence}{padding}{text}{padding}{fence}"


def block(text: str, language: str) -> str:
    fence = _fence(text, 3)
    return f"{fence}{language}\n{text}\n{fence}"


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def paragraphs(parts: Iterable[str | None]) -> str:
    return "\n\n".join(part for part in parts if part)


def grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already. Padded, for editors that show it as written."""
    lines = [header, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, [":" + "-" * (width - 1) for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
