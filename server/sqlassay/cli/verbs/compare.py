"""`sqlassay compare`."""

from concurrent.futures import Future

from sqlassay.analysis.results import Comparison
from sqlassay.cli.formats.json import Document, pair_json
from sqlassay.cli.invocation import Invocation
from sqlassay.errors import SqlassayError
from sqlassay.report.wording import counted
from sqlassay.text.files import read_text
from sqlassay.workspace.jobs import CompareJob
from sqlassay.workspace.pool import answered
from sqlassay.workspace.query_files import FileQuery, QueryFile

Pair = tuple[FileQuery, FileQuery]

_TWO_SCHEMAS = Comparison(
    "unsupported", "The two files change the schema in different ways above these statements."
)


def run(invocation: Invocation) -> bool:
    options = invocation.options
    first = invocation.files.open(options.first)
    second = QueryFile(options.second, read_text(options.second), first.project)
    results = invocation.in_order(
        (pair, _submit(invocation, *pair)) for pair in _pairs(first, second)
    )
    if options.format == "text":
        from sqlassay.cli.display.compare import show_comparisons

        verdicts = set(show_comparisons(results, options.as_set))
    else:
        document, verdicts = Document("pairs"), set()
        for pair, comparison in results:
            document.add(pair_json(*pair, comparison))
            verdicts.add(comparison.verdict)
        document.print(invocation.errors)
    return bool(verdicts & {"different", "invalid"})


def _pairs(first: QueryFile, second: QueryFile) -> list[Pair]:
    left, right = first.queries(), second.queries()
    for file, queries in ((first, left), (second, right)):
        if not queries:
            raise SqlassayError(f"{file.path}: there is no query to compare in this file.")
    if len(left) == 1:
        left *= len(right)
    if len(left) != len(right):
        raise SqlassayError(
            f"{first.path} holds {counted(len(left), 'query', 'queries')} and {second.path} holds "
            f"{len(right)}. Give them the same number, or a single query in the first file."
        )
    return list(zip(left, right, strict=True))


def _submit(invocation: Invocation, first: FileQuery, second: FileQuery) -> Future[Comparison]:
    job = CompareJob(first.statement.text, second.statement.text, invocation.options.as_set)
    for query in (first, second):
        if query.statement.kind == "template":
            return invocation.submit(job, query)
    # DDL in one file serves both.
    unchanged = first.file.project.catalog.fingerprint
    if second.catalog.fingerprint in (unchanged, first.catalog.fingerprint):
        return invocation.submit(job, first)
    if first.catalog.fingerprint == unchanged:
        return invocation.submit(job, second)
    return answered(_TWO_SCHEMAS)
