"""Times the engines: starting, replaying a dataset, evaluating constants; and their memory.

python benchmarks/replay.py [DIALECT...]
"""

import statistics
import sys
import time

import psutil

from sqlassay.engines.registry import Engines
from sqlassay.schema.load import catalog_from_text

SCHEMA = """
CREATE TABLE shelf (id int PRIMARY KEY, label varchar(20) NOT NULL UNIQUE);
CREATE TABLE book (
  id int PRIMARY KEY, shelf_id int, title varchar(40), pages int CHECK (pages > 0),
  FOREIGN KEY (shelf_id) REFERENCES shelf (id)
);"""
SCRIPT = """
INSERT INTO shelf (id, label) VALUES (1, 'Poetry'), (2, 'Maps');
INSERT INTO book (id, shelf_id, title, pages) VALUES
  (1, 1, 'Tides', 90), (2, 1, 'Embers', 120), (3, NULL, 'Atlas', 300);"""
QUERY = "SELECT label, title FROM shelf JOIN book ON shelf_id = shelf.id WHERE pages > {}"
REPEATS = 100


def milliseconds(action, repeats=REPEATS):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times) * 1000


def server_megabytes():
    """Shared pages count once, where the system can tell."""
    usage = [child.memory_full_info() for child in psutil.Process().children(recursive=True)]
    return sum(getattr(each, "pss", each.uss) for each in usage) / 2**20


def measure(dialect):
    catalog = catalog_from_text(SCHEMA, dialect)
    queries = [QUERY.format(pages) for pages in range(50)]
    some_fail = [query if n % 10 else "SELECT missing" for n, query in enumerate(queries)]
    constants = [f"upper('a{n}')" for n in range(200)]

    def start_and_stop():
        with Engines() as engines:
            engines.engine_for(catalog).run(SCRIPT, queries[:1])

    start_and_stop()  # fills the cache
    yield "start, first run and stop (ms)", milliseconds(start_and_stop, 5)
    with Engines() as engines:
        engine = engines.engine_for(catalog)
        yield "1 query (ms)", milliseconds(lambda: engine.run(SCRIPT, queries[:1]))
        yield "50 queries (ms)", milliseconds(lambda: engine.run(SCRIPT, queries))
        yield "50 queries, 5 failing (ms)", milliseconds(lambda: engine.run(SCRIPT, some_fail))
        yield "200 constants (ms)", milliseconds(lambda: engine.evaluate(constants))
        yield "server memory (MB)", server_megabytes()


if __name__ == "__main__":
    for name in sys.argv[1:] or ("postgres", "sqlite", "mysql"):
        for what, figure in measure(name):
            print(f"{name:9}{what:34}{figure:8.2f}")
