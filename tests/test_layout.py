"""The source keeps the shape that docs/architecture.md describes."""

import ast
import re
from pathlib import Path

import fadeout as fo

SOURCE = Path(fo.__file__).parent
MODULES = {path.relative_to(SOURCE): ast.parse(path.read_bytes()) for path in SOURCE.rglob("*.py")}
KINDS = re.compile(r"Model\b|Renewal\b|Metapopulation|Setting|Solver|Theory|Approach|Curve")


def test_a_folder_holds_at_most_twenty_files():
    folders = {
        path.parent for path in [*SOURCE.rglob("*.py"), *Path(__file__).parent.rglob("*.py")]
    }
    sizes = {folder: sum(each.is_file() for each in folder.iterdir()) for folder in folders}
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_few_lines_ask_what_kind_a_model_is():
    """A solver should be asked instead, so that a new kind of model is written in one place."""
    tests = [
        f"{path}:{node.lineno}"
        for path, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("isinstance", "require_model"))
        and KINDS.search(" ".join(map(ast.unparse, node.args[1:])))
    ]
    assert 0 < len(tests) <= 25, tests


def test_only_the_command_line_spells_a_flag():
    """But for the answers to a question, whose JSON is the same from any front end."""
    flags = [
        f"{path}:{node.lineno}"
        for path, tree in MODULES.items()
        for node in ast.walk(tree)
        if path.parts[0] != "cli"
        and path.as_posix() != "data/counts/questions.py"
        and isinstance(node, ast.Constant)
        and re.search(r"(^|[ (])--[a-z]", str(node.value))
    ]
    assert flags == []
