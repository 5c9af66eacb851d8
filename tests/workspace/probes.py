"""Jobs that do as a test says, in a real worker."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlassay.schema.catalog import Catalog
from sqlassay.workspace.jobs import Job
from tests.processes import PATIENCE

NO_TABLES = Catalog("sqlite")


@dataclass(frozen=True)
class Probe(Job):
    """Calls a function with the Analyser. Giving up yields the Setback itself."""

    function: Callable
    arguments: tuple

    def run(self, analyser):
        return self.function(analyser, *self.arguments)

    def give_up(self, setback):
        return setback


def submit(pool, function, *arguments, catalog=NO_TABLES, timeout=PATIENCE, priority=0):
    return pool.submit(Probe(function, arguments), catalog, timeout, priority)


def ask(pool, function, *arguments, **options):
    return submit(pool, function, *arguments, **options).result(PATIENCE)
