"""What `help` shows is complete and readable, and its examples run."""

import ast
import doctest
import inspect
import re
import runpy
from importlib import import_module
from types import SimpleNamespace

import pytest

from .conftest import ROOT, source_files
from .release.interface import objects

api = SimpleNamespace(**runpy.run_path(str(ROOT / "docs/make_api.py")))
MODULES = (*api.MODULES, api.CHIRON)

# A path into one of our folders or into another package's private part, or what an alias expands to.
UNREADABLE = re.compile(
    r"\b(integrals|observables|chiron_app)\.\w+\.\w+|\w\._[a-z]|\bForwardRef|\bnumpy\.ndarray\[|\b_[A-Z]\w+| at 0x"
)


def omissions(entry):
    """What its docstring leaves out, or names although it is not there."""
    text = api.docstring(entry.thing)
    if not text or text.startswith(f"{entry.name}("):  # the latter is what dataclasses and named tuples make up
        return ["no docstring"]
    sections = api.sections(text)

    def named(*titles):
        items = [item for title in titles for item in api.items(sections.get(title, ""))]
        return {name for item in items if item.text for name in item.names}

    found = []
    if entry.is_called:
        taken = [parameter.name for parameter in api.parameters(entry.thing)]
        found += [name for name in taken if name not in named("Parameters", "Other Parameters", "Attributes")]
        if not any(parameter.kind.name.startswith("VAR") for parameter in api.parameters(entry.thing)):
            found += [f"{name} is no parameter" for name in sorted(named("Parameters")) if name not in taken]
        returns = inspect.signature(entry.thing).return_annotation
        if not inspect.isclass(entry.thing) and returns not in (None, "None") and not sections.get("Returns"):
            found.append("Returns")
    elif inspect.isclass(entry.thing):
        fields = getattr(entry.thing, "_fields", None) or getattr(entry.thing, "__dataclass_fields__", ())
        found += [name for name in fields if name[0] != "_" and name not in named("Parameters", "Attributes")]
    return found


@pytest.fixture(scope="module", params=MODULES)
def entries(request):
    return list(api.entries(request.param))


def test_docstrings_name_each_parameter_and_the_return(entries):
    documented = [entry for entry in entries if callable(entry.thing) or "." in entry.name]
    found = [f"{entry.name}: {', '.join(missing)}" for entry in documented if (missing := omissions(entry))]
    assert not found, "\n".join(found)


def test_an_incomplete_docstring_is_noticed():
    def area(width, height) -> float:
        """The area.

        Parameters
        ----------
        width, depth : float
            In fm.
        """

    assert omissions(api.Entry("area", area, is_called=True)) == ["height", "depth is no parameter", "Returns"]


def test_signatures_are_readable(entries):
    signatures = {entry.name: str(inspect.signature(entry.thing)) for entry in entries if entry.is_called}
    found = [name + text for name, text in signatures.items() if UNREADABLE.search(text)]
    assert not found, "\n".join(found)


def test_options_are_spelled_out_and_none_is_private(entries):
    """Keywords may be gathered only where they are the names of constants or inputs, which a theory chooses."""
    gathering = ("replace", "edit", "from_resonances", "State", "physmass")
    hidden = [
        f"{entry.name}: {parameter}"
        for entry in entries
        if entry.is_called
        for parameter in api.parameters(entry.thing)
        if parameter.name.startswith("_")
        or (parameter.kind is parameter.VAR_KEYWORD and entry.name.rpartition(".")[2] not in gathering)
    ]
    assert hidden == []


def test_reprs_are_readable():
    things = [*objects().values(), *(thing for module in MODULES for thing in api.returned_objects(module))]
    found = [repr(thing) for thing in things if UNREADABLE.search(repr(thing))]
    assert not found, "\n".join(found)


def examples():
    for path in source_files():
        name = path.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            has_docstring = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            if has_docstring and ">>>" in (text := ast.get_docstring(node) or ""):
                yield pytest.param(path, node.body[0].lineno, text, id=f"{name}:{getattr(node, 'name', '')}")


@pytest.mark.parametrize(("path", "line", "text"), list(examples()))
def test_an_example_runs(path, line, text, tmp_path, monkeypatch):
    """As a doctest, with the names of its module and in an empty folder."""
    module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, vars(module), path.name, str(path), line - 1)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)
