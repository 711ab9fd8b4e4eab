"""Imports point one way."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import telluroid

ROOT = Path(__file__).parents[1]
# A package may import those of later layers, and the top-level modules, which import no package.
LAYERS = [
    {"cli"},
    {"tiles"},
    {"pipeline"},
    {"products", "solvers", "gridding", "earth_figure"},
    {"observations", "io"},
    {"terrain", "quadrature"},
    {"reference"},
    {"_ext"},
]
BELOW = {
    package: set().union(*LAYERS[depth + 1 :]) for depth, layer in enumerate(LAYERS) for package in layer
}
BELOW["io"] = {"reference"}
for computing in ("solvers", "gridding", "earth_figure"):
    BELOW[computing] -= {"io"}


def imported_names(path, root):
    package = ".".join(path.relative_to(root).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "telluroid":
            yield f"telluroid.{node.attr}"


def test_every_package_has_its_place():
    assert {path.parent.name for path in ROOT.glob("src/telluroid/*/__init__.py")} == BELOW.keys()


def test_each_file_name_is_used_once():
    for folder, pattern in (("src/telluroid", "**/*.py*"), ("tests", "**/test_*.py")):
        names = Counter(path.stem for path in (ROOT / folder).glob(pattern) if path.suffix != ".pyc")
        assert [name for name, count in names.items() if count > 1 and name != "__init__"] == []


def test_the_tests_mirror_the_packages():
    folders = {path.relative_to(ROOT / "tests").parts[0] for path in ROOT.glob("tests/*/**/test_*.py")}
    assert folders == {package.lstrip("_") for package in BELOW} | {"modelearth", "release"}


def test_only_the_series_knows_its_forms_by_name():
    forms = set(telluroid.APPROXIMATIONS["method"]) - {"series", "sources"}  # other things bear these names
    naming = {
        path.name
        for path in ROOT.glob("src/telluroid/**/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and node.value in forms
    }
    assert naming == {"_choices.py", "_forms.py"}


def test_telluroid_imports_only_downwards():
    upward = []
    for path in ROOT.glob("src/telluroid/**/*.py"):
        layer = path.relative_to(ROOT / "src/telluroid").parts[0]
        allowed = {layer, *BELOW.get(layer, ()), *(["cli"] if layer == "__main__.py" else [])}
        for name in imported_names(path, ROOT / "src"):
            top, second, *_ = [*name.split("."), ""]
            if top == "modelearth" or (top == "telluroid" and second in BELOW.keys() - allowed):
                upward.append(f"{path.name}: {name}")
    assert upward == []


@pytest.mark.parametrize("folder", ["modelearth", "examples"])
def test_users_of_telluroid_keep_to_its_public_names(folder):
    public = {"telluroid", "telluroid.__version__", *(f"telluroid.{name}" for name in telluroid.__all__)}
    used = {name for path in ROOT.glob(f"{folder}/**/*.py") for name in imported_names(path, ROOT)}
    assert {name for name in used if name.split(".")[0] == "telluroid"} <= public


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in telluroid.__all__ if f"`{name}" not in reference] == []
    callables = filter(callable, (getattr(telluroid, name) for name in telluroid.__all__))
    assert [each for each in callables if not each.__doc__] == []


def test_the_command_line_starts_without_the_numerical_libraries():
    check = (
        "import sys, telluroid.cli; sys.exit(' '.join({'numpy', 'xarray', 'rich'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
