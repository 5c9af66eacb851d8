"""`sqlassay generate`."""

from sqlassay.cli.formats.json import Document, query_json
from sqlassay.cli.inputs import query_files
from sqlassay.cli.session import Session
from sqlassay.workspace.jobs import GenerateJob


def run(session: Session) -> bool:
    work = [
        (query, session.submit(GenerateJob(query.statement.text), query))
        for file in query_files(session)
        for query in file.queries()
    ]
    document = Document("queries")
    found = False
    for query, report in session.in_order(work):
        document.add(query_json(query, report))
        found |= report.status in ("empty", "invalid")
    document.print(session.errors)
    return found
