"""What every reader is given."""

import attrs

from clique_actors._errors import InputError, brief

WEIGHT_NAMES = ("weight", "value", "cost", "length", "distance", "dist")
NO_WEIGHTS = "no weights found, so every edge weighs 1"


@attrs.frozen
class Source:
    path: str
    text: str
    weight: str | None  # the column or attribute that the user named

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.path if line is None else self.place(line)}: {cause}")

    def count(self, line: int, what: str, text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 100):
            raise self.error(line, f"{what} must be a whole number, not {brief(text)}")
        return int(text)
