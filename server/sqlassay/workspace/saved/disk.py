"""Writes that either happen whole or leave the old file."""

import os
import secrets
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sqlassay.errors import SqlassayError
from sqlassay.workspace.saved.save import SavePlan


def write_atomically(path: Path, text: str) -> None:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".sqlassay-{secrets.token_hex(4)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise SqlassayError(f"{path}: cannot be written: it is not an ordinary file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("x", encoding="utf-8", errors="replace", newline="\n") as file:
            file.write(text)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise SqlassayError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def carry_out(plan: SavePlan, force: bool = False) -> SavePlan:
    """What was done. `force` is the user's say for the files that they edited."""
    if force:
        plan = replace(plan, write=plan.write | plan.edited, edited={})
    for path, text in plan.write.items():
        write_atomically(path, text)
    for path in plan.stale:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise SqlassayError(f"{path}: cannot be removed: {error.strerror or error}.") from None
    return plan
