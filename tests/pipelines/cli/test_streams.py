import errno
import sys
import time

import pytest

from parcelnet import InputError
from parcelnet.pipelines.cli import console
from parcelnet.pipelines.cli.streams import guarded_streams

CELL, SHOWN = "Köln\x1b[2J\x07\r\x9b\u202e", r"Köln\x1b[2J\x07\r\x9b\u202e"


def test_no_control_character_reaches_the_terminal(capsys):
    with pytest.raises(SystemExit, match="2"), guarded_streams():
        print(CELL)
        console.tell("Note", [CELL])
        raise InputError(f"{CELL}\n\tCure")
    assert capsys.readouterr() == (f"{SHOWN}\n", f"Note: {SHOWN}\nError: {SHOWN}\n\tCure\n")
    assert str(InputError(CELL)) == SHOWN


def test_a_full_disk_is_one_message(capsys):
    with pytest.raises(SystemExit, match="2"), guarded_streams():
        raise OSError(errno.ENOSPC, "No space left on device", "a.shp")
    assert capsys.readouterr().err.startswith("Error: a.shp: No space left on device. Free")


def test_a_log_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(console, "GLANCE_SECONDS", 0.01)
    shown = ""
    with console.progress_bar() as progress:
        progress("Routing", 1, 4)
        for _ in range(1000):
            if "Routing" not in (shown := shown + capsys.readouterr().err):
                time.sleep(0.01)
    assert "Progress: Routing, 25% (" in shown


def test_the_bar_may_still_move_the_cursor(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with guarded_streams(), console.progress_bar() as progress:
        progress("Routing", 1, 4)
        console.tell("Note", [CELL])
    shown = capsys.readouterr().err
    assert "\x1b[?25l" in shown and "\x1b[2J" not in shown and r"\x1b[?25l" not in shown
