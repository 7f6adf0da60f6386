"""Slides as the bytes of a file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image

from clique_actors.tracing import Trace
from clique_actors.viewer._figures.lettering import Lettering, no_glyph_warnings
from clique_actors.viewer._figures.slide import Slides
from clique_actors.viewer._figures.story import Story
from clique_actors.viewer._look import Look

_SETTINGS = {
    "text.parse_math": False,  # users' text is text, even with dollar signs
    "svg.fonttype": "none",  # text elements, and not outlines
    "svg.hashsalt": "clique-actors",  # the same figure gives the same bytes
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STILL_DPI, _FRAME_DPI = 144, 96  # 1920 × 1080 and 1280 × 720
_GIF_COLOURS = 128
_LAST_FRAME_MS = 3000


def still(trace: Trace, kind: str, round: int | None, look: Look) -> tuple[bytes, list[str]]:
    """One round as SVG, PDF or PNG, and notes on what it leaves out."""
    story = Story(trace, look, round)
    frame = story.chosen()
    with _own_style():
        lettering = Lettering(kind)
        content = _saved(Slides(story, [frame], lettering).draw(frame), kind, _STILL_DPI)
    return content, [*story.notes(), *lettering.notes()]


def animation(trace: Trace, look: Look) -> tuple[bytes, list[str]]:
    """The whole run as a GIF, and notes on what it leaves out."""
    story = Story(trace, look, is_film=True)
    frames = story.frames()
    with _own_style():
        lettering = Lettering("gif")
        slides = Slides(story, frames, lettering)
        first, *rest = (_pixels(slides.draw(frame)) for frame in frames)
    pause = 1500 if len(frames) <= 12 else 600
    durations, stream = [*[pause] * len(rest), _LAST_FRAME_MS], io.BytesIO()
    first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return stream.getvalue(), [*story.notes(), *lettering.notes()]


@contextmanager
def _own_style() -> Iterator[None]:
    """A user's matplotlibrc could else send the labels through TeX."""
    with matplotlib.style.context(["default", _SETTINGS]), no_glyph_warnings():
        yield


def _saved(figure: Figure, kind: str, dpi: int) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_DATE.get(kind))
    return stream.getvalue()


def _pixels(figure: Figure) -> Image.Image:
    size = tuple(round(inches * _FRAME_DPI) for inches in figure.get_size_inches())
    pixels = Image.frombytes("RGBA", (size[0], size[1]), _saved(figure, "rgba", _FRAME_DPI))
    figure.clear()  # its cycles would else hold the pixels until the next collection
    return pixels.convert("RGB").quantize(_GIF_COLOURS, dither=Image.Dither.NONE)
