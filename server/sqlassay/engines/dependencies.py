"""What a piece of SQL may need from a Catalog, judged by its words. Too much is harmless."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from sqlassay.schema.catalog import Catalog, Function, Name, NamedType, Table, View

_WORD = re.compile(r"\w+")
_Named = TypeVar("_Named", bound=Table | View | NamedType | Function)


def words_of(text: str) -> set[str]:
    return set(_WORD.findall(text.lower()))


class NameIndex(Generic[_Named]):
    """Finds the objects whose names stand in a text, however they are quoted."""

    def __init__(self, objects: Iterable[_Named]) -> None:
        self._by_word: dict[str, list[tuple[int, set[str], _Named]]] = defaultdict(list)
        for position, item in enumerate(objects):
            words = words_of(item.name.name)
            self._by_word[max(words, default="")].append((position, words, item))

    def named_in(self, text: str) -> list[_Named]:
        """In the order of the Catalog."""
        words = words_of(text) | {""}
        found = {
            position: item
            for word in words & self._by_word.keys()
            for position, needed, item in self._by_word[word]
            if needed <= words
        }
        return [found[position] for position in sorted(found)]


_indexes: WeakKeyDictionary[Catalog, NameIndex[Table | View]] = WeakKeyDictionary()


def relations_reached(catalog: Catalog, text: str) -> list[Table | View]:
    """The relations that a text names, directly or through views; a view after what it names."""
    if not text:
        return []
    if catalog not in _indexes:
        _indexes[catalog] = NameIndex[Table | View]((*catalog.tables, *catalog.views))
    index = _indexes[catalog]
    seen: set[Name] = set()
    reached: list[Table | View] = []
    stack = [(relation, False) for relation in reversed(index.named_in(text))]
    while stack:
        relation, expanded = stack.pop()
        if expanded:
            reached.append(relation)
        elif relation.name not in seen:
            seen.add(relation.name)
            stack.append((relation, True))
            if isinstance(relation, View):
                stack += [(other, False) for other in reversed(index.named_in(relation.query))]
    return reached
