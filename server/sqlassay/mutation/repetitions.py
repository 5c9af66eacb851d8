"""Expressions that a query must spell the same in several clauses, and so must change together."""

from sqlglot import exp

from sqlassay.mutation.mutant import Change
from sqlassay.mutation.subject import Subject
from sqlassay.plan.notes import output_of
from sqlassay.plan.syntax import order_of, own_nodes, place, span_of
from sqlassay.text.sql import Edit, Span


def repeated_spans(subject: Subject) -> list[list[Span]]:
    """The repetitions of each GROUP BY key, and of each sort key of a SELECT DISTINCT."""
    groups = []
    for select, _ in subject.selects:
        keys = list(select.args["group"].expressions) if select.args.get("group") else []
        if select.args.get("distinct"):
            keys += [key.this for key in order_of(select) if output_of(key.this) is not None]
        for key in keys:
            if not isinstance(key, exp.Column | exp.Literal):
                copies = [node for node in own_nodes(select) if type(node) is type(key)]
                spans = [span for node in copies if node == key and (span := span_of(node))]
                where = select.args.get("where")
                groups.append([s for s in spans if not (where and place(where).contains(s))])
    return [spans for spans in groups if len(spans) > 1]


def everywhere(change: Change, groups: list[list[Span]], text: str) -> Change | None:
    """The change made in every repetition. None where they are spelled too differently."""
    for spans in groups:
        for own in spans:
            if all(own.contains(edit.span) for edit in change.edits):
                if len({span.of(text).lower() for span in spans}) > 1:
                    return None
                edits = (
                    Edit(edit.span.shifted(span.start - own.start), edit.parts)
                    for span in spans
                    for edit in change.edits
                )
                return Change(change.description, tuple(edits))
    return change
