"""Phrases that every form of report shares."""

from collections.abc import Sequence

from sqlassay.analysis.results import DatasetReport, QueryReport, Verdict

VERDICTS: dict[Verdict, str] = {
    "different": "The queries differ",
    "equivalent": "The queries are equivalent",
    "indistinguishable": "No difference was found, but none is ruled out",
    "undecided": "The comparison is undecided",
    "unsupported": "The queries could not be compared",
    "invalid": "A query is not valid",
}
_NAMES_LISTED = 6
_VERBS = {"update": "touches", "delete": "touches", "insert": "selects"}


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = _NAMES_LISTED) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def does(dataset: DatasetReport) -> str:
    """What the statement does with the rows of its result."""
    return _VERBS.get(dataset.verb, "returns")


def coverage_text(report: QueryReport) -> str:
    """One plain line on how a query fared."""
    match report.status:
        case "empty":
            return "Always empty"
        case "unknown":
            return "No witness found"
        case "unsupported":
            return "Not analysed"
        case "invalid":
            return "Not valid"
    text = f"Mutation coverage {report.killed}/{report.killable}"
    text += f" · {counted(len(report.datasets), 'dataset')}"
    if report.sampled_from is not None:
        text += f" · sampled from {report.sampled_from} mutants"
    return text
