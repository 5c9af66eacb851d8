"""The server's commands. Unlike requests, they wait for the solver."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lsprotocol import types

from sqlassay.analysis.results import QueryReport
from sqlassay.errors import SqlassayError
from sqlassay.lsp import names
from sqlassay.lsp.background import in_thread
from sqlassay.lsp.buffer import Buffer
from sqlassay.lsp.client import path_of, uri_of
from sqlassay.lsp.session import Session
from sqlassay.lsp.snapshot import Snapshot, take_snapshot
from sqlassay.lsp.text import Text
from sqlassay.lsp.viewer import Target, Viewer
from sqlassay.lsp.writing import Held, carry_out_plan
from sqlassay.report.wording import counted
from sqlassay.text.files import read_text
from sqlassay.text.split import split_statements
from sqlassay.workspace.jobs import CompareJob, ReplayJob
from sqlassay.workspace.saved import SavedFile, SavePlan, SavePlanner, match_saved, same_query
from sqlassay.workspace.saved.pairing import queries_among
from sqlassay.workspace.sql_files import path_from

Argument = Mapping[str, Any]


class Commands:
    def __init__(self, session: Session, viewer: Viewer) -> None:
        self._session = session
        self._viewer = viewer

    async def execute(self, name: str, arguments: tuple[Any, ...]) -> object:
        """What stands in a command's way is told to the user, and is no protocol error."""
        try:
            return await HANDLERS[name](self, _checked(name, arguments))
        except SqlassayError as error:
            self._session.client.tell(str(error), types.MessageType.Warning)
            return None

    async def show_report(self, argument: Argument) -> None:
        target = await self._target(argument)
        report = await target.entry.query.finished(self._session.scheduler)
        await self._viewer.report(target, report)

    async def show_witness(self, argument: Argument) -> None:
        target = await self._target(argument)
        check = await target.entry.query.checked(self._session.scheduler)
        report = target.entry.query.witnessed or check.report
        witness = replace(report, datasets=report.datasets[:1], mutants=(), sampled_from=None)
        await self._viewer.report(target, witness)

    async def show_killed_mutants(self, argument: Argument) -> None:
        buffer, snapshot = await self._snapshot(argument)
        if snapshot.is_dataset or buffer.path in self._session.publisher.saved.paths:
            await self._show_kills_of_file(buffer)
            return
        target = await self._target(argument)
        report = await self._with_datasets(target)
        killers = {name for mutant in report.mutants for name in mutant.killed_by}
        chosen = next((d for d in report.datasets if d.name in killers), report.datasets[0])
        await self._viewer.report(target, report, chosen.name)

    async def generate_datasets(self, argument: Argument) -> object:
        target = await self._target(argument)
        if path_of(target.uri) is None:
            raise SqlassayError("Save this file first: its datasets are kept beside it.")
        report = await self._with_datasets(target)
        plan, held = await self._plan(target, report)
        session = self._session
        unsaved = await carry_out_plan(session.client, plan, held)
        session.files_changed()
        first = plan.folder / f"{report.datasets[0].name}.sql"
        await session.client.show(uri_of(first))
        folder = path_from(plan.folder, session.folders.home_of(target.path)[0])
        must_save = bool(unsaved) and not session.client.has_extension
        session.client.tell(_saving_summary(plan, folder, must_save))
        return {"files": [uri_of(path) for path in plan.write]}

    async def compare(self, argument: Argument) -> None:
        target = await self._target(argument)
        other, other_name = await in_thread(partial(_other_query, target, argument))
        query = target.entry.query
        job = CompareJob(query.sql, other)
        comparison = await self._session.scheduler.run(job, query.sql, query.catalog, query.timeout)
        await self._viewer.comparison(target, other, other_name, comparison)

    async def _snapshot(self, argument: Argument) -> tuple[Buffer, Snapshot]:
        await self._session.loaded()
        buffer = self._session.buffer(argument["uri"])
        if buffer is None or (snapshot := await buffer.split()) is None:
            raise SqlassayError(f"{argument['uri']} is not open as an SQL file.")
        if snapshot.membership.problem and not snapshot.is_dataset:
            raise SqlassayError(snapshot.membership.problem)
        return buffer, snapshot

    async def _target(self, argument: Argument) -> Target:
        buffer, snapshot = await self._snapshot(argument)
        if (entry := snapshot.entry_near(snapshot.text.offset(argument["position"]))) is None:
            raise SqlassayError("There is no query at the cursor.")
        return Target(buffer.uri, buffer.path, snapshot, entry)

    async def _with_datasets(self, target: Target) -> QueryReport:
        report = await target.entry.query.finished(self._session.scheduler)
        if not report.datasets:
            raise SqlassayError(f"{target.title} has no datasets. {report.reason or ''}")
        return report

    async def _plan(self, target: Target, report: QueryReport) -> tuple[SavePlan, dict[Path, Held]]:
        """Made again if the user has typed in one of its files meanwhile."""
        session, statements = self._session, target.snapshot.statements
        statement, query = target.entry
        while True:
            held = {b.path: Held(b.uri, b.version, b.text) for b in session.buffers.values()}
            unsaved = session.unsaved()
            planner = SavePlanner(await session.saved_now(), unsaved=unsaved)
            dialect = query.catalog.dialect
            plan = await in_thread(
                partial(planner.plan, target.path, statements, statement, report, dialect)
            )
            now = session.unsaved()
            if all(now.get(path) == unsaved.get(path) for path in (*plan.write, *plan.stale)):
                return plan, held

    async def _show_kills_of_file(self, buffer: Buffer) -> None:
        """Today's mutants on the file as it stands, since both may have changed."""
        saved = await self._session.saved_now()
        file = next((file for file in saved.files if file.path == buffer.path), None)
        errors = (error for error in saved.unreadable if error.path == buffer.path)
        if file is None or file.problem:
            fallback = SqlassayError(f"The schema for {buffer.path} was not found.")
            raise (file and file.problem) or next(errors, fallback)
        target = await self._query_of(file, saved.of(file.query_file))
        query = target.entry.query
        job = ReplayJob(query.sql, (replace(file.dataset, name=file.name),), coverage=True)
        replayed = await self._session.scheduler.run(job, query.sql, query.catalog, query.timeout)
        replay = replayed.replays[0]
        if replay.outcome != "ran" or replayed.report is None:
            raise SqlassayError(f"The query cannot be run on {file.path.name}: {replay.message}")
        await self._viewer.report(target, replayed.report, file.name)

    async def _query_of(self, file: SavedFile, siblings: list[SavedFile]) -> Target:
        session, path = self._session, file.query_file
        buffer = session.buffer_at(path)
        text = buffer.text if buffer else Text(read_text(path), session.client.encoding)
        membership = await session.membership_of(path, text.value, session.unsaved())
        if membership.problem:
            raise SqlassayError(membership.problem)
        snapshot = await in_thread(partial(take_snapshot, None, path, text, 0, membership))
        matching = await in_thread(
            partial(match_saved, siblings, snapshot.statements, file.dialect)
        )
        for entry in snapshot.entries():
            if file in matching.tests.get(entry.statement, ()):
                return Target(buffer.uri if buffer else uri_of(path), path, snapshot, entry)
        raise SqlassayError(f"The query of {file.path.name} is no longer in {path}.")


HANDLERS: dict[str, Callable[[Commands, Argument], Awaitable[object]]] = {
    names.GENERATE_DATASETS: Commands.generate_datasets,
    names.SHOW_KILLED_MUTANTS: Commands.show_killed_mutants,
    names.SHOW_REPORT: Commands.show_report,
    names.SHOW_WITNESS: Commands.show_witness,
    names.COMPARE: Commands.compare,
}


def _checked(name: str, arguments: tuple[Any, ...]) -> Argument:
    match arguments:
        case [{"uri": str(), "position": {"line": int(line), "character": int(column)}}]:
            if min(line, column) >= 0 and max(line, column) < 2**31:
                return {**arguments[0], "position": types.Position(line, column)}
    raise SqlassayError(f"{name} takes one argument: {{uri, position: {{line, character}}}}.")


def _other_query(target: Target, argument: Argument) -> tuple[str, str]:
    """Its text, and what the report calls it."""
    statement, query = target.entry
    dialect = query.catalog.dialect
    if isinstance(text := argument.get("other"), str):
        queries = queries_among(split_statements(text, dialect))
        if len(queries) != 1:
            raise SqlassayError(f"There must be one query to compare with, not {len(queries)}.")
        return queries[0].text, "The other query"
    if isinstance(text := argument.get("otherFile"), str):
        others = split_statements(text, dialect)
        if earlier := same_query(statement, target.snapshot.statements, others, dialect):
            return earlier.text, "The earlier version"
        raise SqlassayError(f"{target.title} is not in the earlier version of this file.")
    raise SqlassayError(f"{names.COMPARE} needs `other` or `otherFile`.")


def _saving_summary(plan: SavePlan, folder: str, must_save: bool) -> str:
    parts = [f"Wrote {counted(len(plan.write), 'dataset')} to {folder}."] if plan.write else []
    if plan.unchanged and not plan.write:
        parts.append(f"The datasets in {folder} are up to date.")
    if plan.stale:
        parts.append(f"Removed {counted(len(plan.stale), 'dataset')} no longer needed.")
    if plan.edited:
        kept = ", ".join(path.name for path in plan.edited)
        parts.append(f"Kept your edits to {kept}; delete a file to have it written again.")
    if must_save:
        parts.append("Save all buffers to keep them.")
    return " ".join(parts)
