"""SQL text with its placeholders, and edits that keep track of them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

_WOULD_FUSE = re.compile(r"""[\w$?'"`]{2}|[-+*/<>=!~%]{2}""")


class Span(NamedTuple):
    """A half-open range of code points."""

    start: int
    end: int

    def of(self, text: str) -> str:
        return text[self.start : self.end]

    def contains(self, other: "Span") -> bool:
        return self.start <= other.start and other.end <= self.end

    def shifted(self, offset: int) -> "Span":
        return Span(self.start + offset, self.end + offset)


@dataclass(frozen=True)
class Placeholder:
    span: Span
    key: str
    """A position ("1") or a name ("user_id"). Placeholders with one key share one value."""
    is_list: bool = False
    """It stands for comma-separated values, as `sqlc.slice(ids)` does."""
    expansion: str | None = None
    """Fixed text in place of a value: `sqlc.embed(users)` is `users.*`."""
    needs_parentheses: bool = False
    """A list straight after IN, which the driver encloses."""


@dataclass(frozen=True)
class Edit:
    span: Span
    parts: tuple[str | Span, ...]
    """New text, and spans of the old text to copy with their placeholders."""

    def replacement(self, text: str) -> str:
        return "".join(part if isinstance(part, str) else part.of(text) for part in self.parts)

    def spaced(self, text: str) -> "Edit":
        """With a space wherever the new text would run into its neighbour."""
        before, after = text[: self.span.start][-1:], text[self.span.end : self.span.end + 1]
        new = self.replacement(text)
        opening = (" ",) if _WOULD_FUSE.fullmatch(before + (new[:1] or after)) else ()
        closing = (" ",) if new and _WOULD_FUSE.fullmatch(new[-1] + after) else ()
        return Edit(self.span, (*opening, *self.parts, *closing))


@dataclass(frozen=True)
class Sql:
    """One statement, from its first token to its last, without the semicolon."""

    text: str
    placeholders: tuple[Placeholder, ...] = ()

    def edited(self, edits: Iterable[Edit]) -> "Sql":
        """Apply edits that do not overlap. A `?` keeps its key when an earlier one is cut."""
        parts: list[str | Span] = []
        position = 0
        for edit in sorted(edits, key=lambda edit: edit.span):
            parts += [Span(position, edit.span.start), *edit.parts]
            position = edit.span.end
        parts.append(Span(position, len(self.text)))

        text = ""
        placeholders: list[Placeholder] = []
        for part in parts:
            if isinstance(part, str):
                text += part
                continue
            placeholders += [
                replace(placeholder, span=placeholder.span.shifted(len(text) - part.start))
                for placeholder in self.placeholders
                if part.contains(placeholder.span)
            ]
            text += part.of(self.text)
        return Sql(text, tuple(placeholders))

    def filled(self, literals: Mapping[str, str]) -> str:
        """The text with each placeholder replaced by the literal under its key."""
        if not self.placeholders:
            return self.text
        parts = []
        position = 0
        for each in sorted(self.placeholders, key=lambda each: each.span):
            value = each.expansion or literals[each.key]
            parts.append(self.text[position : each.span.start])
            parts.append(f"({value})" if each.needs_parentheses else value)
            position = each.span.end
        return "".join(parts) + self.text[position:]
