"""`help()` is enough to use each public name, and its examples run."""

import dataclasses
import doctest
import inspect
import re
from typing import Any

import matplotlib.pyplot as plt
import pytest

import fadeout as fo
from fadeout.exact.master import master_equation
from fadeout.exact.one_step import one_step_chain

EXPORTED = [getattr(module, name) for module in (fo, fo.models) for name in module.__all__]
PUBLIC = {
    each.__name__: each for each in [*EXPORTED, master_equation, one_step_chain] if callable(each)
}
FUNCTIONS = [name for name, each in PUBLIC.items() if not inspect.isclass(each)]
CLASSES = [name for name, each in PUBLIC.items() if inspect.isclass(each)]


def sections(subject):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.getdoc(subject) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(text):
    heads = re.findall(r"^(\S.*?)(?: : .*)?$", text, re.MULTILINE)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def assert_typed(function):
    for name, parameter in inspect.signature(function).parameters.items():
        assert parameter.annotation is not Any, f"{function.__qualname__}({name})"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_parameters_returns_and_an_example(name):
    found = sections(PUBLIC[name])
    assert entries(found.get("Parameters", "")) == set(inspect.signature(PUBLIC[name]).parameters)
    assert found.get("Returns")
    assert ">>>" in found.get("Examples", "")
    assert_typed(PUBLIC[name])


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields_and_members_and_has_an_example(name):
    kind, found = PUBLIC[name], sections(PUBLIC[name])
    assert ">>>" in found.get("Examples", "")
    if dataclasses.is_dataclass(kind):
        described = set()
        for each in (sections(base) for base in kind.__mro__):
            described |= entries(each.get("Parameters", "") + each.get("Attributes", ""))
        assert {field.name for field in dataclasses.fields(kind)} <= described
    for member, value in inspect.getmembers(kind, inspect.isroutine):
        if not member.startswith("_") and hasattr(value, "__code__"):
            assert inspect.getdoc(value), member
            arguments = set(inspect.signature(value).parameters) - {"self"}
            assert entries(sections(value).get("Parameters", "")) == arguments, member
            assert_typed(value)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, report = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), []
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(example, out=report.append)
    plt.close("all")
    assert runner.tries
    assert not runner.failures, "".join(report)
