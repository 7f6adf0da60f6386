"""Chooses the rounds of a timeline that a figure shows."""

from typing import NamedTuple

import attrs

from clique_actors.errors import InputError
from clique_actors.tracing import Trace
from clique_actors.viewer._budget import Focus, clipped
from clique_actors.viewer._figures.mail import Mail, mail_of
from clique_actors.viewer._look import Look, style_of
from clique_actors.viewer._timeline import MOST_NODES, Moment, Timeline

MOST_FRAMES = 48
_LONGEST_CAPTION = 600
_LONGEST_PATH = 2_000


class Frame(NamedTuple):
    """One round, with the span that it belongs to."""

    round: int
    steps: list[str]  # the span's path, with its phases numbered
    caption: str
    mail: Mail


class Story:
    """Keeps only the rounds that may be drawn. `wanted` is one that must be among them."""

    def __init__(
        self, trace: Trace, look: Look, wanted: int | None = None, *, is_film: bool = False
    ) -> None:
        self._n = trace.header.graph.n
        if self._n > MOST_NODES:
            raise InputError(
                f"{trace.path}: a figure shows at most {MOST_NODES:,} nodes, and this graph has "
                f"{self._n:,}; -o PAGE.html shows its traffic"
            )
        self.timeline = Timeline(trace, Focus())
        self._wanted, self._is_film = wanted, is_film
        self._kept = {"busiest": Moment(0)}  # by the reason for keeping it
        # Which of these makes the film is known only at the end.
        self._films = {name: _EvenSample() for name in ("marks", "states", "outputs", "messages")}
        for item in self.timeline.read():
            if isinstance(item, Moment):
                self._consider(item)
        self.style = style_of(self.timeline, look)

    def chosen(self) -> Frame:
        """The wanted round; else that of the error, of the last change, or the busiest."""
        timeline, kept = self.timeline, self._kept
        if self._wanted is not None and not 0 <= self._wanted <= timeline.last_round:
            raise InputError(
                f"{timeline.trace.path}: --round {self._wanted}: the rounds are 0 (the start) to "
                f"{timeline.last_round}"
            )
        if self._wanted is not None:
            return self._frame(kept["wanted"])
        return self._frame(
            kept["end"] if timeline.error else self._last_change() or kept["busiest"]
        )

    def frames(self) -> list[Frame]:
        """The start, the changes in the picture or else the rounds with messages, and the end."""
        ends = (Moment(0), self._last_change() or Moment(0), self._kept["end"])
        by_round = {
            frame.round: frame
            for frame in [*self._films[self._subject()].kept, *map(self._frame, ends)]
        }
        return [by_round[round] for round in sorted(by_round)]

    def notes(self) -> list[str]:
        notes, film = self.timeline.notes(), self._films[self._subject()]
        if self.timeline.error:
            notes.append(f"The run failed in round {self.timeline.error.round:,}.")
        if self.timeline.header.level != "messages":
            notes.append("The trace has level rounds, so its messages are counted but not drawn.")
        if self._is_film and self._subject() == "messages":
            notes.append(
                "The run has no edges or states to draw, so the frames follow its messages."
            )
        if film.stride > 1:
            notes.append(f"Of {film.offered:,} possible frames, one in {film.stride:,} is drawn.")
        return notes

    def _consider(self, moment: Moment) -> None:
        kept, counts, most = self._kept, moment.counts, self._kept["busiest"].counts
        kept.update(dict.fromkeys(["end", *moment.changed], moment))
        if counts and counts.total > (most.total if most else 0):
            kept["busiest"] = moment
        if self._wanted is not None and self._wanted <= moment.round and "wanted" not in kept:
            is_silent = self._wanted < moment.round
            kept["wanted"] = Moment(self._wanted, moment.spans) if is_silent else moment
        suits = {
            "marks": moment.changed - {"states", "outputs"},
            "states": moment.changed & {"states"},
            "outputs": moment.changed & {"states", "outputs"},
            "messages": counts and counts.total,
        }
        for name, film in self._films.items():
            if self._is_film and suits[name] and not film.turns_down():
                film.put(self._frame(moment))

    def _subject(self) -> str:
        """What the figure follows."""
        if self.style.fields:
            return "outputs" if self.timeline.states.output in self.style.fields else "states"
        return "marks" if self.timeline.marks.rounds else "messages"

    def _last_change(self) -> Moment | None:
        return self._kept.get(self._subject() if self.style.fields else "forest")

    def _frame(self, moment: Moment) -> Frame:
        """A span without a caption takes that of the nearest span around it."""
        spans, error = {span.name: span for span in moment.spans}, self.timeline.error
        current = next(reversed(spans), "")
        if error and error.round == moment.round and error.span is not None:
            current = error.span
        steps, caption, path = [], "", ""
        for name in clipped(current, _LONGEST_PATH).split("/"):
            span = spans.get(path := f"{path}/{name}" if path else name)
            steps.append(f"phase {span.phase:,}" if span and span.phase else name)
            caption = span.caption if span and span.caption else caption
        mail = mail_of(moment.counts, self._n)
        return Frame(moment.round, steps, clipped(caption, _LONGEST_CAPTION), mail)


@attrs.define
class _EvenSample:
    """Every `stride`-th offer, where the stride doubles whenever too many are kept."""

    kept: list[Frame] = attrs.field(factory=list)
    offered: int = 0
    stride: int = 1

    def turns_down(self) -> bool:
        """Count an offer, and say whether its frame need not even be made."""
        self.offered += 1
        return (self.offered - 1) % self.stride > 0

    def put(self, frame: Frame) -> None:
        self.kept.append(frame)
        # The start, the last change and the end are frames too.
        if len(self.kept) > MOST_FRAMES - 3:
            self.kept, self.stride = self.kept[::2], 2 * self.stride
