"""The folder of a grading: the table of marks, each student's report, and what spares a rerun."""

import csv
import gzip
import hashlib
import io
import json
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import attrs

from clique_actors.errors import plural, printable
from clique_actors.files import (
    as_file_name,
    as_text,
    make_room_for,
    replace_atomically,
    spreadsheet_bytes,
    spreadsheet_safe,
)
from clique_actors.testing._advice import graph_in_words, how_to_look
from clique_actors.testing._cases import Trial
from clique_actors.testing._trial import Outcome

_COLUMNS = ("file", "passed", "cases_passed", "cases", "rounds", "messages", "error")
_REPORT, _TRACE = "report.txt", "failure.jsonl.gz"
_LONGEST_ERROR = 400
_LONGEST_FINDINGS = 4000
_LONGEST_NAME_BYTES = 150


@attrs.frozen(kw_only=True)
class Mark:
    """`rounds` and `messages` are the most in any case, and None unless all cases have passed."""

    file: str
    passed: bool
    cases_passed: int
    cases: int
    rounds: int | None
    messages: int | None
    error: str | None
    warnings: list[str]


class MarkBook:
    def __init__(self, folder: Path) -> None:
        self.table = folder / "marks.csv"
        self.reports = folder / "reports"
        self._saved = folder / "saved"
        make_room_for(self.table)

    def saved(self, file: Path, key: str) -> Mark | None:
        """Its mark, if that was made under the same key and its report is still there."""
        name = _name_for(file)
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads((self._saved / f"{name}.json").read_bytes())
            if saved["key"] == key and (self.reports / name / _REPORT).exists():
                return Mark(**saved["mark"])
        return None

    def enter(
        self,
        file: Path,
        key: str,
        coroutine: str,
        trials: Sequence[Trial],
        outcomes: Sequence[Outcome],
        trace_of: Callable[[int], Path],
        folders: Sequence[Path],
    ) -> Mark:
        """Writes the report and saves the mark. Neither names any of the teacher's `folders`."""
        failed = next((number for number, own in enumerate(outcomes) if own.stage), None)
        mark, name = _mark_of(file, trials, outcomes, failed), _name_for(file)
        if mark.error:
            mark = attrs.evolve(mark, error=_clipped(_without(folders, mark.error), _LONGEST_ERROR))
        lines = list(_summary(as_text(file.name), mark))
        trace = self.reports / name / _TRACE
        make_room_for(trace)
        trace.unlink(missing_ok=True)
        if failed is not None:
            lines += _failure(trials[failed], outcomes[failed], folders)
            if trace_of(failed).exists():
                replace_atomically(trace, gzip.compress(trace_of(failed).read_bytes(), 1, mtime=0))
                protocol = f"./{as_text(file.name)}:{coroutine}"
                lines += ["", "For the commands below, first copy your file into this folder."]
                lines += how_to_look(Path(_TRACE), protocol, outcomes[failed])
        replace_atomically(
            trace.with_name(_REPORT), "".join(f"{printable(own)}\n" for own in lines).encode()
        )
        make_room_for(saved := self._saved / f"{name}.json")
        replace_atomically(saved, json.dumps({"key": key, "mark": attrs.asdict(mark)}).encode())
        return mark

    def saved_besides(self, files: Sequence[Path]) -> int:
        """The number of other files that earlier calls have marked."""
        saved = {own.stem for own in self._saved.glob("*.json")}
        return len(saved - set(map(_name_for, files)))

    def write_table(self, marks: Sequence[Mark]) -> None:
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(_COLUMNS)
        table.writerows([_cell(getattr(mark, column)) for column in _COLUMNS] for mark in marks)
        replace_atomically(self.table, spreadsheet_bytes(text.getvalue()))


def _mark_of(
    file: Path, trials: Sequence[Trial], outcomes: Sequence[Outcome], failed: int | None
) -> Mark:
    results = [own.result for own in outcomes if own.result and not own.stage]
    error = None
    if failed is not None:
        case = "loading" if outcomes[failed].stage == "loading" else trials[failed]
        error = f"{case}: {outcomes[failed].cause}"
    return Mark(
        file=as_text(str(file)),
        passed=failed is None,
        cases_passed=len(results),
        cases=len(trials),
        rounds=None if error else max(result.rounds for result in results),
        messages=None if error else max(result.messages for result in results),
        error=error,
        warnings=list(dict.fromkeys(text for own in outcomes for text in own.warnings)),
    )


def _summary(name: str, mark: Mark) -> Iterator[str]:
    yield f"{name} passed {mark.cases_passed:,} of {plural(mark.cases, 'case')}."
    if mark.rounds is not None and mark.messages is not None:
        rounds, messages = plural(mark.rounds, "round"), plural(mark.messages, "message")
        yield f"No case took more than {rounds} or {messages}."
    yield from (f"Warning: {warning}." for warning in mark.warnings)


def _failure(trial: Trial, outcome: Outcome, folders: Sequence[Path]) -> Iterator[str]:
    yield ""
    if outcome.stage == "loading":
        yield "The file could not be loaded:"
    else:
        yield f"The first case that failed is {trial}."
        yield f"  That graph has {graph_in_words(trial)}"
    findings = _clipped(_without(folders, "\n".join(outcome.findings)), _LONGEST_FINDINGS)
    yield from (f"  {line}" for line in findings.split("\n"))


def _without(folders: Sequence[Path], text: str) -> str:
    spellings = {f"{own}{os.sep}" for folder in folders for own in (folder, folder.resolve())}
    for folder in sorted(spellings, key=len, reverse=True):
        text = text.replace(folder, "")
    return text


def _clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _cell(value: object) -> str:
    if isinstance(value, str):
        return spreadsheet_safe(printable(value))
    return "" if value is None else json.dumps(value)


def _name_for(file: Path) -> str:
    """For its report's folder. The digest tells apart files whose paths are spelled alike there."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", as_text(str(file.with_suffix("")))))
    readable = "-".join(words).encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return as_file_name(
        f"{readable}-{hashlib.sha256(os.fsencode(file)).hexdigest()[:8]}".lstrip("-")
    )
