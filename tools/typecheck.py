"""Run `mypy --strict` on the source, laid out as it is when installed."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCE = ["data", "continuous", "discretize", "validate", "pipelines"]


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "parcelnet")
        package.mkdir()
        for name in [*SOURCE, "__init__.py", "__main__.py", "py.typed"]:
            (package / name).symlink_to(ROOT / name)
        options = [
            f"--config-file={ROOT / 'pyproject.toml'}",
            f"--cache-dir={ROOT / '.mypy_cache'}",
        ]
        command = [sys.executable, "-m", "mypy", "--strict", *options, "-p", "parcelnet"]
        return subprocess.run(command, cwd=folder, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
