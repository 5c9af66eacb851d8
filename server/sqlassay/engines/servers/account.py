"""The account that servers run under: ours, or `nobody` where we are root."""

import os
import stat
import sys
from pathlib import Path
from typing import Any, NamedTuple


class Account(NamedTuple):
    user: int
    group: int


def other_account() -> Account | None:
    if sys.platform == "win32" or os.geteuid() != 0:
        return None
    import pwd

    try:
        entry = pwd.getpwnam("nobody")
    except KeyError:
        return Account(65534, 65534)
    return Account(entry.pw_uid, entry.pw_gid)


def process_options() -> dict[str, Any]:
    """Arguments for `subprocess` that switch to the account."""
    account = other_account()
    return {"user": account.user, "group": account.group, "extra_groups": []} if account else {}


def can_reach(path: Path) -> bool:
    """Whether the account may enter a folder, or run a program."""
    if other_account() is None:
        return True
    real = path.resolve()
    return all(step.stat().st_mode & stat.S_IXOTH for step in (real, *real.parents))


def hand_over(folder: Path) -> None:
    """Give a folder to the account, its top last. A linked file stays with its other name."""
    account = other_account()
    if account is None or sys.platform == "win32":
        return
    for parent, _, files in os.walk(folder, topdown=False):
        for name in files:
            path = os.path.join(parent, name)
            if os.lstat(path).st_nlink == 1:
                os.lchown(path, *account)
        os.lchown(parent, *account)
