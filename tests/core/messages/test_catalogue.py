"""The catalogue and the source agree, and the converted code words nothing by itself."""

import ast
import re
from pathlib import Path
from string import Formatter

import fadeout as fo
from fadeout.core.messages.catalogue import all_messages, message_of
from fadeout.core.messages.message import Plural

SOURCE = Path(fo.__file__).parent
MODULES = {
    path.relative_to(SOURCE).as_posix(): ast.parse(path.read_bytes())
    for path in SOURCE.rglob("*.py")
    if path.parent.name != "catalogue"
}
MESSAGES = all_messages()
CODE = re.compile(rf"({'|'.join({code.partition('.')[0] for code in MESSAGES})})\.[a-z_]+")
FILE_ENDINGS = (".csv", ".json", ".html", ".toml")
CONVERTED = re.compile(
    r"data/|questions/(counts|forecast|lift)/|inference/(forecast/|filter/|\w+\.)|"
    r"models/diseases|"
    r"core/(checks|dates|delay|files|schedule|sweep|text)|"
    r"solvers/(\w+/)?(setting|lifted_runs|runs|draws)\.|"
    r"cli/(commands/(counts|forecast|lift)\.|\w+\.)|web/(controls|showing)"
)
TAKES_A_MESSAGE = re.compile(r"(Input|Data|Method)Error$|^warn$|^Doubt$|notes\.append$")


def calls(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args]


def codes_in(tree):
    return {
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and CODE.fullmatch(node.value)
        and not node.value.endswith(FILE_ENDINGS)
    }


def values_needed(message):
    needed = set()
    for template in filter(None, (message.text, message.remedy, message.hint)):
        forms = [template]
        if isinstance(template, Plural):
            needed.add(template.count)
            forms = [template.one, template.other]
        for _, field, _, _ in (part for form in forms for part in Formatter().parse(form)):
            name = field.partition("=")[2] if field and field[0] in "@#" else field
            if name and name.isidentifier() and name not in ("True", "False"):
                needed.add(name)
    return needed


def test_every_entry_is_used_and_every_code_has_an_entry():
    assert set().union(*map(codes_in, MODULES.values())) == set(MESSAGES)


def test_every_entry_is_in_the_file_that_its_code_names():
    assert {code: message_of(code) for code in MESSAGES} == MESSAGES


def test_every_note_is_given_the_values_that_its_entry_needs():
    """A code that is chosen at run time must suit one of its file's calls that take such a code."""
    lacking = []
    for path, tree in MODULES.items():
        notes = [call for call in calls(tree) if ast.unparse(call.func) == "Note"]
        chosen_later = [call for call in notes if not codes_in(call.args[0])]
        compared = [codes_in(node) for node in ast.walk(tree) if isinstance(node, ast.Compare)]
        for code in codes_in(tree).difference(*compared):
            own = [call for call in notes if code in codes_in(call.args[0])]
            given = [{keyword.arg for keyword in call.keywords} for call in own or chosen_later]
            enough = [None in names or values_needed(MESSAGES[code]) <= names for names in given]
            if enough and not (all(enough) if own else any(enough)):
                lacking.append((path, code))
    assert lacking == []


def is_bare_text(node):
    if isinstance(node, ast.IfExp):
        return is_bare_text(node.body) or is_bare_text(node.orelse)
    is_str_call = isinstance(node, ast.Call) and ast.unparse(node.func) == "str"
    return is_str_call or isinstance(node, ast.Constant | ast.JoinedStr | ast.BinOp)


def test_no_error_warning_or_note_of_the_converted_code_is_bare_text():
    messages = [
        (path, call.args[0])
        for path, tree in MODULES.items()
        if CONVERTED.match(path)
        for call in calls(tree)
        if TAKES_A_MESSAGE.search(ast.unparse(call.func))
    ]
    assert len(messages) > 150
    assert [f"{path}:{node.lineno}" for path, node in messages if is_bare_text(node)] == []


def test_every_error_and_doubt_has_a_remedy():
    """Its own, or that of the note which it labels."""
    raised = {
        code
        for tree in MODULES.values()
        for call in calls(tree)
        if re.search(r"Error$", ast.unparse(call.func)) and ast.unparse(call.func) != "OSError"
        for code in codes_in(call.args[0])
        if isinstance(call.args[0], ast.Call) and code in codes_in(call.args[0].args[0])
    }
    doubts = {code for code in MESSAGES if code.startswith("doubts.")}
    assert len(raised) > 100
    assert [
        code
        for code in raised | doubts
        if not (MESSAGES[code].remedy or MESSAGES[code].hint)
        and "note" not in values_needed(MESSAGES[code])
    ] == []
