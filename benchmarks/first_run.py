"""The first `make run` of a fresh clone, less the download, and its longest silence.

    python benchmarks/first_run.py

The peer is a second run in the same clone, which has nothing left to install or compile.
"""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent


def make_run(clone: Path, wheels: Path) -> tuple[float, float, float]:
    """Seconds to install, seconds in all, and the longest between two lines of output."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
    environment |= {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(wheels), "PYTHONUNBUFFERED": "1"}
    start, installed, moments = time.perf_counter(), 0.0, [0.0]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["make", "run"], cwd=clone, env=environment, text=True, **pipes) as make:
        for line in make.stdout:
            moments.append(time.perf_counter() - start)
            installed = moments[-1] if "bin/parcelnet run" in line else installed
    if make.returncode:
        sys.exit("`make run` failed.")
    return installed, time.perf_counter() - start, float(np.diff(moments).max())


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    needed = [*project["project"]["dependencies"], *project["build-system"]["requires"]]
    with tempfile.TemporaryDirectory() as name:
        clone, wheels = Path(name, "parcelnet"), Path(name, "wheels")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", wheels]
        subprocess.run([*download, *needed], check=True)
        for run in ("first", "second"):
            installing, total, silence = make_run(clone, wheels)
            print(
                f"The {run} run: {total:.0f} s, {installing:.0f} of them to install; "
                f"silent for {silence:.0f} s at most",
                flush=True,
            )


if __name__ == "__main__":
    main()
