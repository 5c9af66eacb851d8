"""What the pool and a worker say to each other, as pickles on the worker's standard streams."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from sqlassay.dialects import Dialect
from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.jobs import Job


@dataclass(frozen=True)
class Warm:
    """Start this dialect's engine now."""

    dialect: Dialect


@dataclass(frozen=True)
class Run:
    serial: int
    job: Job[Any]
    timeout: float
    shelf: int
    """Where the worker keeps the job's catalog."""
    catalog: Catalog | None
    """What to put on the shelf first, unless it is there already."""


@dataclass(frozen=True)
class Stop:
    serial: int


@dataclass(frozen=True)
class Started:
    """The engine is up, and the job's time begins."""

    pid: int
    """On Windows, a virtual environment's Python is a child of the process that we start."""


@dataclass(frozen=True)
class Logged:
    logger: str
    level: int
    text: str


@dataclass(frozen=True)
class Answered:
    result: Any


@dataclass(frozen=True)
class Refused:
    """The analysis raised SqlassayError."""

    message: str


@dataclass(frozen=True)
class Lost:
    """The worker or its engine died. Another try may succeed."""

    reason: str
    had_started: bool = True
    """Otherwise the job is not to blame."""


@dataclass(frozen=True)
class Stopped:
    pass


Request = Warm | Run | Stop
Ending = Answered | Refused | Lost | Stopped
Reply = Started | Logged | Ending


def hard_limit(timeout: float) -> float:
    """When a job is ended by force. The analysis watches the clock itself, and should be first."""
    return timeout * 1.1 + 3


def summary(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0][:200]


def send(stream: IO[bytes], message: Request | Reply) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


def receive(stream: IO[bytes]) -> Iterator[Any]:
    """Messages, until the other side has gone."""
    while True:
        try:
            yield pickle.load(stream)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
