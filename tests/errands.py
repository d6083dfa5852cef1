"""Problems for the runner's tests. Workers import them from here."""

import os
import time
from pathlib import Path


def square(number):
    return number * number


def inverse(number):
    return 1 / number


def process_after(seconds):
    time.sleep(seconds)
    return os.getpid()


def die_on_zero(number):
    if number == 0:
        os._exit(1)
    return number


def die_once(problem):
    """The first attempt at a problem with a mark ends its process."""
    number, mark = problem
    if mark and not Path(mark).exists():
        Path(mark).touch()
        os._exit(1)
    return number


def sign_and_wait(folder):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(60)
