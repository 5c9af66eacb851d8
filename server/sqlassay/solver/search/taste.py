"""Among the datasets that meet a goal, a small one whose values look like their columns."""

from collections.abc import Callable, Iterator, Sequence

from sqlassay.solver import terms
from sqlassay.solver.encoding.values import ONE, Value, is_among
from sqlassay.solver.search.database import UnknownDatabase
from sqlassay.solver.search.domains import Domain
from sqlassay.solver.session import Session
from sqlassay.solver.terms import Formula, Term

_ROUNDS_OF_SINGLE_CONCESSIONS = 16
_MOST_FAILURES = 2


def keep_most(session: Session, wishes: Sequence[Formula], checkpoint: Callable[[], float]) -> None:
    """Add as many wishes as can hold, earlier ones first, and leave a model of them.

    The session must hold a model of what it has so far. If Z3 keeps giving up, that model stands.
    """
    kept = list(dict.fromkeys(wish for wish in wishes if isinstance(wish, Term)))
    rounds = failures = 0
    while not all(map(session.holds, kept)):
        checkpoint()
        answer = session.check(kept)
        if answer == "sat":
            break
        if core := session.core() if answer == "unsat" else []:
            rounds += 1
            singly = rounds < _ROUNDS_OF_SINGLE_CONCESSIONS
            given_up = core[-1:] if singly else core[len(core) // 2 :]
            kept = [wish for wish in kept if wish not in given_up]
        else:
            failures += 1
            kept = kept[: len(kept) // 3] if failures < _MOST_FAILURES else []
    session.add(*kept)


def few_rows(database: UnknownDatabase) -> Iterator[Formula]:
    """Known values, then few copies, then few rows."""
    tables = database.tables.values()
    for items, _ in database.arguments.values():
        yield from (terms.not_(item.null) for item in items)
        yield terms.equal(items[0].number, items[-1].number)
    for table in tables:
        for position in table.domains:
            yield from (terms.not_(slot.cell(position).null) for slot in table.slots)
    heavy = [slot for table in tables for slot in table.slots if slot.weight is not ONE]
    for weight in sorted(database.weights, reverse=True):
        yield from (terms.less(slot.weight.number, weight) for slot in heavy if weight > 1)
    for depth in reversed(range(max((len(table.slots) for table in tables), default=0))):
        for table in tables:
            if depth < len(table.slots):
                yield terms.not_(table.slots[depth].present)


def plausible_cells(session: Session, database: UnknownDatabase, attempt: int) -> list[Formula]:
    """For the rows of the session's model. Each further attempt wishes for other values."""
    cells: list[tuple[Value, Domain, int]] = []
    for table in database.tables.values():
        copied = {name for key in table.table.foreign_keys for name in key.columns}
        for index, slot in enumerate(table.slots):
            if session.holds(slot.present):
                cells += [
                    (slot.cell(position), domain, index)
                    for position, domain in table.domains.items()
                    if table.table.columns[position].name not in copied
                ]
    cells += [(item, domain, 0) for items, domain in database.arguments.values() for item in items]

    ranges: list[Formula] = []
    round_values: list[Formula] = []
    values: list[Formula] = []
    for number, (value, domain, index) in enumerate(cells):
        if session.holds(value.null):
            continue
        if domain.usual is not None:
            ranges.append(terms.between(value.number, *domain.usual))
        if domain.options is None and domain.hints:
            round_values.append(is_among(value.number, sorted(domain.hints)))
        liked = sorted(value.candidates) if attempt else domain.preferred
        if liked:
            place = index + attempt * (number + attempt)
            values.append(terms.equal(value.number, liked[place % len(liked)]))
    return ranges + round_values + values
