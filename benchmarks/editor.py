"""Measures the language server as an editor meets it, over stdio.

    python benchmarks/editor.py CASES              a folder with cases.jsonl
    python benchmarks/editor.py SCHEMA QUERIES     a schema, and a file of queries

Of the cases, those that share the first one's schema are put in one file. The times come first;
the memory figure solves every edit, which takes minutes, and `--edits 0` leaves it out.
"""

import argparse
import contextlib
import itertools
import json
import queue
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from sqlassay.dialects import TRAITS, Dialect
from sqlassay.errors import SqlassayError
from sqlassay.schema.load import guess_dialect, schema_files
from sqlassay.text.files import read_text
from sqlassay.text.split import split_statements

SOLVING = "Solving…"
LONG_FILE_LINES = 10_000
EDITS_IN_A_BURST = 10
MEMORY_SAMPLES = 10


class Server:
    """A bare client, so that little of the time measured is its own."""

    def __init__(self, folder: Path, settings: dict[str, object]) -> None:
        command = [sys.executable, "-m", "sqlassay", "server"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.folder = folder
        self._answers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._ids = itertools.count()
        threading.Thread(target=self._read, daemon=True).start()
        start = {
            "rootUri": folder.as_uri(),
            "capabilities": {"general": {"positionEncodings": ["utf-32"]}},
            "initializationOptions": settings,
        }
        self.request("initialize", start)
        self.notify("initialized", {})

    def close(self) -> None:
        if self.process.poll() is None:
            self.request("shutdown", None)
            self.notify("exit", None)
        self.process.wait()

    def notify(self, method: str, params: object, **more: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def request(self, method: str, params: object) -> Any:
        self.notify(method, params, id=next(self._ids))
        answer = self._answers.get()
        if "error" in answer:
            sys.exit(f"{method} failed: {answer['error']}")
        return answer.get("result")

    def megabytes(self) -> tuple[float, int]:
        """Of the server and all its descendants, with shared pages counted once where the system
        can tell, and how many processes they are."""
        server = psutil.Process(self.process.pid)
        sizes = []
        for process in (server, *server.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                try:
                    sizes.append(process.memory_full_info().pss)
                except (AttributeError, psutil.AccessDenied):
                    sizes.append(process.memory_info().rss)
        return sum(sizes) / 2**20, len(sizes)

    def _read(self) -> None:
        stream = self.process.stdout
        while header := stream.readline():
            while stream.readline().strip():
                pass
            message = json.loads(stream.read(int(header.split(b":")[1])))
            if "method" not in message:
                self._answers.put(message)
        self._answers.put({"error": "the server ended"})


class Document:
    def __init__(self, server: Server, name: str, queries: list[str]) -> None:
        self.queries = list(queries)
        self._server = server
        self._name = {"uri": (server.folder / name).as_uri()}
        self._versions = itertools.count(1)
        heights = (query.count("\n") + 2 for query in queries)
        self._lines = list(itertools.accumulate(heights, initial=0))
        text = "".join(f"{query};\n\n" for query in queries)
        item = {**self._name, "languageId": "sql", "version": 0, "text": text}
        server.notify("textDocument/didOpen", {"textDocument": item})
        if not server.request("sqlassay/queries", self._name):
            sys.exit("The server found no query. Does `sqlassay check` read this schema?")

    def close(self) -> None:
        self._server.notify("textDocument/didClose", {"textDocument": self._name})

    def replace(self, index: int, query: str) -> None:
        """By a query of as many lines."""
        start = {"line": self._lines[index], "character": 0}
        end = {"line": self._lines[index + 1], "character": 0}
        change = {"range": {"start": start, "end": end}, "text": f"{query};\n\n"}
        name = {**self._name, "version": next(self._versions)}
        self._server.notify(
            "textDocument/didChange", {"textDocument": name, "contentChanges": [change]}
        )

    def hover(self, index: int) -> str:
        place = {"line": self._lines[index], "character": 1}
        params = {"textDocument": self._name, "position": place}
        hover = self._server.request("textDocument/hover", params)
        return hover["contents"]["value"] if hover else ""

    def checked(self, index: int) -> str:
        while (text := self.hover(index)) == SOLVING:
            time.sleep(0.005)
        return text

    def is_solving(self) -> bool:
        lenses = self._server.request("textDocument/codeLens", {"textDocument": self._name})
        return any(lens["command"]["title"] == SOLVING for lens in lenses)


def respelled(query: str, number: int) -> str:
    """The same query under a new text, which the server must solve afresh: the letters of its
    first word take their case from the bits of `number`."""
    word = re.search(r"[A-Za-z]+", query)
    letters = (c.swapcase() if number >> bit & 1 else c for bit, c in enumerate(word[0]))
    return query[: word.start()] + "".join(letters) + query[word.end() :]


def varied(query: str, number: int) -> str:
    """With another value for its last whole number too, where it has one."""
    numbers = list(re.finditer(r"(?<=[=<> ])\d+(?=[ )]|$)", query))
    if numbers:
        last = numbers[-1]
        query = f"{query[: last.start()]}{int(last[0]) + number}{query[last.end() :]}"
    return respelled(query, number)


@contextlib.contextmanager
def timed(times: list[float]) -> Iterator[None]:
    started = time.perf_counter()
    yield
    times.append(1000 * (time.perf_counter() - started))


def show(name: str, times: list[float], target: str) -> None:
    if len(times) < 2:
        print(f"{name:34} too few samples")
        return
    p95 = statistics.quantiles(times, n=20, method="inclusive")[-1]
    figures = f"median {statistics.median(times):6.1f} ms, p95 {p95:6.1f} ms, n = {len(times):4}"
    print(f"{name:34} {figures}   target: {target}", flush=True)


def requests_while_solving(document: Document) -> None:
    hovers: list[float] = []
    lenses: list[float] = []
    started = time.perf_counter()
    for index in itertools.cycle(range(len(document.queries))):
        with timed(hovers):
            document.hover(index)
        with timed(lenses):
            is_solving = document.is_solving()
        if not is_solving:
            break
        time.sleep(0.05)
    print(f"{len(document.queries)} queries solved in {time.perf_counter() - started:.1f} s")
    show("hover while solving", hovers, "p95 under 20 ms")
    show("lens while solving", lenses, "p95 under 20 ms")


def edit_to_witness(document: Document) -> None:
    """Each edit follows the last witness at once, so it meets kill loops that are running."""
    times = []
    for index, query in enumerate(document.queries):
        started = time.perf_counter()
        document.replace(index, respelled(query, 1))
        if "**Witness**" in document.checked(index):
            times.append(1000 * (time.perf_counter() - started))
    show("edit to witness, with debounce", times, "median under 300 ms")


def edit_in_a_long_file(server: Server, queries: list[str]) -> None:
    """Until a hover on the new text is answered, while the rest of the file is being solved."""
    lines = sum(query.count("\n") + 2 for query in queries)
    copies = range(-(-LONG_FILE_LINES // lines))
    document = Document(server, "long.sql", [varied(q, 2 + n) for n in copies for q in queries])
    times: list[float] = []
    count = len(document.queries)
    for index in range(0, count, max(count // 100, 1)):
        with timed(times):
            document.replace(index, document.queries[index] + " ,")
            document.hover(index)
        time.sleep(0.15)
    document.close()
    show(f"edit among {count} statements", times, "under 20 ms")


def memory_over_edits(server: Server, document: Document, edits: int) -> None:
    """Every edit makes a new text and is solved, a few statements to each pause."""
    count = len(document.queries)
    burst = min(EDITS_IN_A_BURST, count)
    marks = [edits * part // MEMORY_SAMPLES for part in range(MEMORY_SAMPLES + 1)]
    print("memory of the server, its workers and their engines   target: under 600 MB, and flat")
    for start, end in itertools.pairwise(marks):
        for first in range(start, end, burst):
            batch = range(first, min(first + burst, end))
            for edit in batch:
                query = document.queries[edit % count]
                document.replace(edit % count, varied(query, 2 + edit // count))
            for edit in batch:
                document.checked(edit % count)
        while document.is_solving():
            time.sleep(0.2)
        size, processes = server.megabytes()
        print(f"  after {end:5} edits {size:6.0f} MB in {processes} processes", flush=True)


def read_input(paths: list[Path], dialect: Dialect | None) -> tuple[Path, Dialect, list[str]]:
    if len(paths) == 2:
        schema, text = paths[0], read_text(paths[1])
        dialect = dialect or guess_dialect(schema_files([schema]))
    else:
        lines = read_text(paths[0] / "cases.jsonl").splitlines()
        cases = [json.loads(line) for line in lines if line.strip()]
        schema, dialect = paths[0] / cases[0]["schema"], dialect or cases[0]["dialect"]
        text = "\n;\n".join(c["query"] for c in cases if c["schema"] == cases[0]["schema"])
    queries = [each.text for each in split_statements(text, dialect) if each.kind == "query"]
    return schema.resolve(), dialect, queries


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--dialect", choices=TRAITS)
    parser.add_argument("--edits", type=int, default=5000, help="for memory; 0 leaves it out")
    options = parser.parse_args()
    if len(options.paths) > 2:
        parser.error("give a folder of cases, or a schema and a query file")
    try:
        schema, dialect, queries = read_input(options.paths, options.dialect)
    except SqlassayError as error:
        parser.error(str(error))
    settings = {"schema": [str(schema)], "dialect": dialect}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(Server(Path(folder), settings)) as server,
    ):
        document = Document(server, "queries.sql", queries)
        requests_while_solving(document)
        edit_to_witness(document)
        edit_in_a_long_file(server, queries)
        if options.edits:
            memory_over_edits(server, document, options.edits)


if __name__ == "__main__":
    main()
