"""Carries out a plan to save datasets: through the editor where it can, else on disk."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types

from sqlassay.errors import SqlassayError
from sqlassay.lsp.background import in_thread
from sqlassay.lsp.client import Client, uri_of
from sqlassay.lsp.text import Text
from sqlassay.text.files import read_text
from sqlassay.text.sql import Span
from sqlassay.workspace.saved import SavePlan, carry_out

_Change = types.TextDocumentEdit | types.CreateFile | types.RenameFile | types.DeleteFile


class Held(NamedTuple):
    """An open buffer, as it was when the plan was made."""

    uri: str
    version: int | None
    text: Text


async def carry_out_plan(client: Client, plan: SavePlan, held: Mapping[Path, Held]) -> list[str]:
    """Returns the URIs that the editor changed, which it has yet to save."""
    can_edit = bool(client.capability("workspace.apply_edit"))
    is_versioned = can_edit and bool(client.capability("workspace.workspace_edit.document_changes"))
    operations = client.capability("workspace.workspace_edit.resource_operations") or ()
    can_create = is_versioned and types.ResourceOperationKind.Create in operations
    can_delete = is_versioned and types.ResourceOperationKind.Delete in operations

    edited = [path for path in plan.write if can_create or (can_edit and path in held)]
    deleted = plan.stale if can_delete else []
    changes: list[_Change] = [
        change for path in edited for change in _writing(client, path, plan.write[path], held)
    ]
    changes += [types.DeleteFile(uri=uri_of(path)) for path in deleted]
    edits = {
        change.text_document.uri: [e for e in change.edits if isinstance(e, types.TextEdit)]
        for change in changes
        if isinstance(change, types.TextDocumentEdit)
    }
    if changes:
        edit = (
            types.WorkspaceEdit(document_changes=changes)
            if is_versioned
            else types.WorkspaceEdit(changes=edits)
        )
        if refusal := await client.apply(edit, "Generate test datasets"):
            raise SqlassayError(f"The datasets were not written: {refusal}.")
    rest = SavePlan(
        plan.folder,
        write={path: text for path, text in plan.write.items() if path not in edited},
        stale=[path for path in plan.stale if path not in deleted],
    )
    await in_thread(partial(carry_out, rest))
    return list(edits)


def _writing(client: Client, path: Path, text: str, held: Mapping[Path, Held]) -> list[_Change]:
    is_new = path not in held and not path.exists()
    uri, version, old = held.get(path) or Held(
        uri_of(path), None, Text("" if is_new else read_text(path), client.encoding)
    )
    replacing = types.TextDocumentEdit(
        types.OptionalVersionedTextDocumentIdentifier(uri=uri, version=version),
        [types.TextEdit(old.range(Span(0, len(old.value))), text)],
    )
    return [types.CreateFile(uri=uri), replacing] if is_new else [replacing]
