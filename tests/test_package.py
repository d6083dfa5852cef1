"""The package as a whole: its layers, and what its wheel holds."""

import ast
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

LAYERS = ["data", "continuous", "discretize", "validate", "pipelines"]


def nodes(layer):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(ROOT), node


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    allowed = LAYERS[: LAYERS.index(layer)]
    for path, node in nodes(layer):
        if isinstance(node, ast.ImportFrom) and node.level >= len(path.parts):
            assert (node.module or node.names[0].name).split(".")[0] in allowed, path
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "parcelnet" not in ast.unparse(node), path


@pytest.mark.parametrize("layer", LAYERS)
def test_every_package_says_what_belongs_in_it(layer):
    for folder in {path.parent for path in (ROOT / layer).rglob("*.py")}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder


@pytest.mark.parametrize("layer", LAYERS[1:4])
def test_the_middle_layers_touch_no_file_and_print_nothing(layer):
    banned = {"open", "print", "Path", "read_csv", "read_file", "to_csv", "to_file"}
    for name, node in nodes(layer):
        if isinstance(node, ast.Call):
            assert ast.unparse(node.func).split(".")[-1] not in banned, name


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    source = tmp_path / "source"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("__init__.py", "__main__.py", "py.typed"):
        shutil.copy(ROOT / name, source)
    expected = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {n.removeprefix("parcelnet/") for n in names if ".dist-info" not in n} == expected
