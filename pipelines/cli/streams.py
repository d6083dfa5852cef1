"""What stands between a command and the terminal. It imports little, so `--help` stays quick."""

import errno
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from ...data.errors import InputError, printable


class Printable:
    """A stream through which no cell or file name can steer the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self.unguarded = stream
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")

    def write(self, text: str) -> int:
        return self.unguarded.write(printable(text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """All that is printed is made printable. Bad input, or a disk that fails, exits with 2."""
    with (
        redirect_stdout(cast(TextIO, Printable(sys.stdout))),
        redirect_stderr(cast(TextIO, Printable(sys.stderr))),
    ):
        try:
            yield
        except (InputError, OSError) as error:
            message = _in_words(error) if isinstance(error, OSError) else error
            print(f"Error: {message}", file=sys.stderr)
            sys.exit(2)


def _in_words(error: OSError) -> str:
    place = f"{error.filename}: " if error.filename else ""
    cure = "Check that you may use that place."
    if error.errno in (errno.ENOSPC, errno.EDQUOT) or "temporary directory" in str(error):
        cure = "Free some space, or set TMPDIR to a folder that has room."
    return f"{place}{error.strerror or error}. {cure}"
