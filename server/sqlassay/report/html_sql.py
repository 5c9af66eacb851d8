"""SQL text as HTML: a query, an edit of it, and its differences from another."""

import re
from difflib import SequenceMatcher
from html import escape
from itertools import takewhile

from sqlassay.text.sql import Span

_CONTEXT_CHARACTERS = 48
_MOST_WORDS_MATCHED = 2_000  # Matching is quadratic.
_WORD = re.compile(r"\w+|\s+|[<>=!]+|.", re.DOTALL)


def sentence(text: str | None) -> str:
    """One of our messages, in which backticks quote SQL."""
    text = escape(text or "")
    return text if text.count("`") % 2 else re.sub("`([^`]*)`", r"<code>\1</code>", text)


def marked_query(sql: str, span: Span | None) -> str:
    if span is None:
        return f'<pre class="sql">{escape(sql)}</pre>'
    return (
        f'<pre class="sql">{escape(sql[: span.start])}'
        f"<mark {_place(span)}>{escape(span.of(sql))}</mark>{escape(sql[span.end :])}</pre>"
    )


def edit_diff(sql: str, span: Span, replacement: str) -> str:
    """The lines that an edit touches, before and after it."""
    changed, inserted = _narrowed(sql, span, replacement)
    before = sql[: changed.start].rpartition("\n")[2].lstrip()
    after = sql[changed.end :].partition("\n")[0].rstrip()
    if len(before) > _CONTEXT_CHARACTERS:
        before = "…" + before[-_CONTEXT_CHARACTERS:]
    if len(after) > _CONTEXT_CHARACTERS:
        after = after[:_CONTEXT_CHARACTERS] + "…"
    before, after = escape(before), escape(after)
    return (
        f'<div class="diff" {_place(span)}>'
        f'<pre class="removed">{before}<del>{escape(changed.of(sql))}</del>{after}</pre>'
        f'<pre class="added">{before}<ins>{escape(inserted)}</ins>{after}</pre></div>'
    )


def query_block(name: str, sql: str, other: str) -> str:
    """A query under its name, marked where it departs from another that it resembles."""
    words, other_words = _WORD.findall(sql), _WORD.findall(other)
    text = escape(sql)
    if max(len(words), len(other_words)) <= _MOST_WORDS_MATCHED:
        matcher = SequenceMatcher(None, _folded(words), _folded(other_words), autojunk=False)
        if matcher.ratio() > 0.75:
            text = "".join(
                _marked("".join(words[start:end]), tag != "equal")
                for tag, start, end, _, _ in matcher.get_opcodes()
            )
    return f'<div><h4>{escape(name)}</h4><pre class="sql">{text}</pre></div>'


def _folded(words: list[str]) -> list[str]:
    return [" " if word.isspace() else word for word in words]


def _marked(text: str, differs: bool) -> str:
    return f"<mark>{escape(text)}</mark>" if differs and text.strip() else escape(text)


def _place(span: Span) -> str:
    return f'data-start="{span.start}" data-end="{span.end}"'


def _narrowed(sql: str, span: Span, replacement: str) -> tuple[Span, str]:
    """The same edit, less the words that it leaves alone at either end."""
    old, new = _WORD.findall(span.of(sql)), _WORD.findall(replacement)
    head = _shared_start(old, new)
    tail = _shared_start(old[len(head) :][::-1], new[len(head) :][::-1])
    lead, trail = sum(map(len, head)), sum(map(len, tail))
    return Span(span.start + lead, span.end - trail), replacement[lead : len(replacement) - trail]


def _shared_start(a: list[str], b: list[str]) -> list[str]:
    return [word for word, _ in takewhile(lambda pair: pair[0] == pair[1], zip(a, b, strict=False))]
