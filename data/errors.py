"""The one error that users are meant to see, and text made safe to show them."""

import re

# What a terminal would obey rather than show: C0 and C1 codes, and overrides of the direction.
CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cure."""

    def __str__(self) -> str:
        return printable(super().__str__())


def printable(text: str) -> str:
    """The text with its control characters spelt out, apart from line feeds and tabs."""
    return CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)
