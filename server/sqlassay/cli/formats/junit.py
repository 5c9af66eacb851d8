"""`--format junit`: a suite for each query file, and a case for each dataset."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sqlassay.cli.saved_run import SavedRun
from sqlassay.cli.terminal import printable
from sqlassay.workspace.query_files import FileQuery
from sqlassay.workspace.saved import Outcome
from sqlassay.workspace.sql_files import shown_path

_OWN_SUITE = "sqlassay"


def junit_report(run: SavedRun, errors: Sequence[str]) -> str:
    suites: dict[str, list[Element]] = {}
    for outcome, query in run.outcomes():
        suite = shown_path(outcome.file.query_file) if outcome.file else _OWN_SUITE
        suites.setdefault(suite, []).append(_dataset_case(suite, outcome, query))
    if run.minimum is not None:
        case = _element("testcase", classname=_OWN_SUITE, name="mutation coverage")
        if run.shortfall:
            case.append(_element("failure", type="coverage", message=run.shortfall))
        suites.setdefault(_OWN_SUITE, []).append(case)
    for error in errors:
        case = _element("testcase", classname=_OWN_SUITE, name="could not run")
        case.append(_element("error", message=error))
        suites.setdefault(_OWN_SUITE, []).append(case)

    root = Element("testsuites", _counts([case for cases in suites.values() for case in cases]))
    for name, cases in suites.items():
        SubElement(root, "testsuite", {"name": printable(name), **_counts(cases)}).extend(cases)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root).decode("ascii")


def _dataset_case(suite: str, outcome: Outcome, query: FileQuery | None) -> Element:
    path = outcome.path
    name = f"{path.parent.name}/{path.stem}"
    case = _element("testcase", classname=suite, name=name, file=shown_path(path))
    if not outcome.passed:
        tag = "failure" if outcome.status in ("different", "unrecorded") else "error"
        problem = _element(tag, type=outcome.status, message=outcome.message)
        places = [f"{shown_path(path)}:{outcome.line}", *([query.title] if query else [])]
        problem.text = printable("\n".join([*places, outcome.message, *outcome.difference()]))
        case.append(problem)
    return case


def _element(tag: str, **attributes: str) -> Element:
    """XML cannot hold control characters, even escaped."""
    return Element(tag, {key: printable(value) for key, value in attributes.items()})


def _counts(cases: Sequence[Element]) -> dict[str, str]:
    return {
        "tests": str(len(cases)),
        "failures": str(sum(case.find("failure") is not None for case in cases)),
        "errors": str(sum(case.find("error") is not None for case in cases)),
    }
