"""What figures show of a run, gathered in one pass over its trace."""

from collections.abc import Callable, Iterator
from typing import Any, cast

import attrs

from clique_actors.errors import InputError
from clique_actors.tracing import Line, Round, Trace
from clique_actors.viewer._budget import clipped
from clique_actors.viewer._course import course, cut_off_notes, damaged, last_round
from clique_actors.viewer._figures.mail import Mail
from clique_actors.viewer._figures.marks import Marks

MOST_NODES = 20_000
MOST_FRAMES = 48
_LONGEST_CAPTION = 600
_LONGEST_PATH = 2_000


@attrs.frozen(eq=False)
class Moment:
    """One round, with the span that it belongs to."""

    round: int
    steps: list[str]  # the span's path, with its phases numbered
    caption: str
    mail: Mail


class Story:
    """Keeps only the rounds that may be drawn. `wanted` is one that must be among them."""

    def __init__(self, trace: Trace, wanted: int | None = None, *, is_film: bool = False) -> None:
        self.header, self._n = trace.header, trace.header.graph.n
        if self._n > MOST_NODES:
            raise InputError(
                f"{trace.path}: a figure shows at most {MOST_NODES:,} nodes, and this graph has "
                f"{self._n:,}; -o PAGE.html shows its traffic"
            )
        self.marks = Marks(self.header.graph)
        self.crashes: dict[int, int] = {}  # by node, the round in which it did crash
        self._trace, self._wanted, self._is_film = trace, wanted, is_film
        self._captions: dict[str, str] = {}
        self._open: dict[str, None] = {}  # the spans, in the order of their opening
        self._phases: dict[str, int] = {}  # those begun in a span's current stay, by its name
        self._start = self._before = self._now = self._busiest = self._moment(0)
        self._asked_for = self._start if wanted == 0 else None
        self._last_growth: Moment | None = None
        self._changes, self._busy_rounds = _EvenSample(), _EvenSample()
        self._has_changed = False
        self._read()
        self.last_round = last_round(trace)
        self.failure = trace.error if trace.is_whole else None
        self.is_cut_off = not trace.is_whole
        self._end()

    def chosen(self) -> Moment:
        """The wanted round; else that of the failure, of the forest's last edge, or the busiest."""
        if self._wanted is None:
            return self._now if self.failure else self._last_growth or self._busiest
        if self._asked_for is None or self._wanted > self.last_round:
            raise InputError(
                f"{self._trace.path}: --round {self._wanted}: the rounds are 0 (the start) to "
                f"{self.last_round}"
            )
        return self._now if self._wanted == self.last_round else self._asked_for

    def frames(self) -> list[Moment]:
        """The start, the changes in the graph or else the rounds with messages, and the end."""
        moments = [self._start, *self._film().kept, self._last_growth or self._start, self._now]
        by_round = {moment.round: moment for moment in moments}
        return [by_round[round] for round in sorted(by_round)]

    def notes(self) -> list[str]:
        notes, film = [*cut_off_notes(self._trace), *self.marks.notes()], self._film()
        if self.failure:
            notes.append(f"The run failed in round {self.failure['round']:,}.")
        if self.header.level != "messages":
            notes.append("The trace has level rounds, so its messages are counted but not drawn.")
        if self._is_film and not self._changes.kept:
            notes.append("The run logs no edge events, so the frames follow its messages.")
        if film.stride > 1:
            notes.append(f"Of {film.offered:,} possible frames, one in {film.stride:,} is drawn.")
        return notes

    def _film(self) -> "_EvenSample":
        return self._changes if self._changes.kept else self._busy_rounds

    def _read(self) -> None:
        for record in course(cast(Trace, _WithSpans(self._trace, self._add_span))):
            if isinstance(record, Round):
                self._add_round(record)
            elif isinstance(record, dict) and record["type"] == "event":
                self._add_event(record)
            elif isinstance(record, dict) and record["type"] == "return":
                self._add_crashes(record)

    def _add_round(self, part: Round) -> None:
        if part.lost[:, 1].max(initial=0) >= self._n:
            raise damaged(self._trace, part.round, f"lost names a node outside 0 to {self._n - 1}")
        self._advance(part.round)
        self._now.mail.add(part)

    def _add_span(self, record: Line) -> None:
        self._advance(record["round"])
        self._open.pop(name := record["name"], None)
        if record["action"] == "open":
            self._open[name] = None
            self._phases.pop(name, None)
            parent, _, own = name.rpartition("/")
            if own == "phase":
                self._phases[parent] = self._phases.get(parent, 0) + 1
            if "caption" in record:
                self._captions[name] = clipped(record["caption"], _LONGEST_CAPTION)

    def _add_event(self, event: Line) -> None:
        self._advance(event["round"])
        if layer := self.marks.add(event):
            self._has_changed = True
            if layer == "forest":
                self._last_growth = self._now

    def _add_crashes(self, returned: Line) -> None:
        """The header lists the crashes that were due, but a node may have finished before its."""
        due = self.header.adversary.crash_of
        for node, value in zip(returned["nodes"], returned["values"], strict=True):
            if value is None and node in due and due[node].round == returned["round"] + 1:
                self.crashes[node] = due[node].round

    def _advance(self, round: int) -> None:
        """The spans that are open now have held since the last record, up to this round."""
        if round <= self._now.round:
            return
        self._leave_round()
        is_passed = self._wanted is not None and self._now.round < self._wanted <= round
        self._before, self._now = self._now, self._moment(round)
        if is_passed and self._wanted:
            self._asked_for = self._now if self._wanted == round else self._moment(self._wanted)

    def _leave_round(self) -> None:
        now = self._now
        if now.mail.messages > self._busiest.mail.messages:
            self._busiest = now
        if self._is_film and self._has_changed:
            self._changes.offer(now)
        if self._is_film and now.mail.messages and not self._changes.kept:
            self._busy_rounds.offer(now)
        self._has_changed = False

    def _end(self) -> None:
        if self._now.round > self.last_round:  # the trace breaks off between a round's parts
            is_next = self._before.round == self.last_round
            self._now = self._before if is_next else self._moment(self.last_round)
        else:
            self._advance(self.last_round)
            self._leave_round()
        if self.failure and isinstance(span := self.failure.get("span"), str):
            self._now = Moment(self._now.round, *self._described(span), self._now.mail)
        answer = (self._trace.result or {}).get("forest")
        if isinstance(answer, list) and not self.marks.has_forest:
            self.marks.add_answer(answer, self.last_round)
            self._last_growth = self._now if self.marks.has_forest else None

    def _moment(self, round: int) -> Moment:
        return Moment(round, *self._described(next(reversed(self._open), "")), Mail(self._n))

    def _described(self, span: str) -> tuple[list[str], str]:
        """Its steps, and its own caption or else that of the nearest span around it."""
        steps, caption, path = [], "", ""
        for name in clipped(span, _LONGEST_PATH).split("/"):
            phase = self._phases.get(path) if name == "phase" else None
            steps.append(f"phase {phase:,}" if phase else name)
            path = f"{path}/{name}" if path else name
            caption = self._captions.get(path) or caption
        return steps, caption


class _EvenSample:
    """Every `stride`-th offer, where the stride doubles whenever too many are kept."""

    def __init__(self) -> None:
        self.kept: list[Moment] = []
        self.offered = 0
        self.stride = 1

    def offer(self, moment: Moment) -> None:
        if self.offered % self.stride == 0:
            moment.mail.settle()
            self.kept.append(moment)
        self.offered += 1
        # The start, the forest's last growth and the end are frames too.
        if len(self.kept) > MOST_FRAMES - 3:
            self.kept, self.stride = self.kept[::2], 2 * self.stride


class _WithSpans:
    """A trace that shows its span records to `on_span`, since `course` does not pass them on."""

    def __init__(self, trace: Trace, on_span: Callable[[Line], None]) -> None:
        self._trace, self._on_span = trace, on_span

    def __getattr__(self, name: str) -> Any:
        return getattr(self._trace, name)

    def __iter__(self) -> Iterator[Line | Round]:
        for record in self._trace:
            yield record  # first, so that `course` has checked it
            if not isinstance(record, Round) and record["type"] == "span":
                self._on_span(record)
