"""The rules of the layout that import-linter and ruff cannot hold. Theirs are in pyproject.toml."""

import ast
import graphlib
import re
from collections import Counter

import grimp
import pytest

from observables import theories

from .conftest import PACKAGES, ROOT, source_files

FOLDERS = sorted({path.parent.relative_to(ROOT).as_posix() for path in source_files()})
# Python and Jupyter document these names, in spite of their underscore.
DOCUMENTED_ELSEWHERE = {
    "_asdict",
    "_exit",
    "_fields",
    "_getframe",
    "_make",
    "_replace",
    "_repr_html_",
    "_repr_mimebundle_",
}
OF_BOKEHS_SERVER = {"_http", "_sockets", "_tornado"}  # it offers no other way to its sockets and applications
ONESELF = ("self", "cls", "super()", "type(self)")
PUBLIC = ("integrals", "observables", "observables/analysis", "observables/chiron", "chiron_app")
FOR_ANY_THEORY = (
    "observables/formats",
    "observables/model",
    "observables/engine",
    "observables/catalogue",
    "chiron_app/dashboard/views",
)

# Every theory calls its first meson the pion, and these released arguments and columns are named after it.
IN_EVERY_THEORY = re.compile(r"(?<![a-z])(max_mpi|mpi_L|pion)(?![a-z])|^mpi(_squared|_inf)?$", re.IGNORECASE)
THE_NUMBER_PI = re.compile(r"16 ?(π|\\pi)")
LOOK_ALIKES = {
    "observables/formats/text.py": {"π"},  # tells which encoding a file has
    "observables/formats/constants.py": {"π", "pi", "η", "eta"},  # spells out Greek letters
    "observables/model/references.py": {"π", "pi", "K"},  # the title of a paper
    "observables/model/terms.py": {"H1", "pi"},  # the sunset, and the number
}


def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def place(path, node):
    return f"{path.relative_to(ROOT)}:{node.lineno}"


def test_no_module_is_part_of_a_circle():
    """Circles through a package's `__init__` count too, which the contract on siblings does not see."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(source_files())


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_no_module_is_private():
    assert [path for path in source_files() if any(map(is_private, path.relative_to(ROOT).with_suffix("").parts))] == []


def private_names_defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.id if isinstance(node, ast.Name) else node.attr


def private_names_taken(tree):
    """Each that is imported from another folder, or looked up on an object other than `self`, with its node."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.level != 1 or "." in (node.module or "")):
            yield from ((node, f"import {alias.name}") for alias in node.names if is_private(alias.name))
        elif isinstance(node, ast.Attribute) and is_private(node.attr) and ast.unparse(node.value) not in ONESELF:
            yield node, node.attr


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_name_with_an_underscore_stays_in_its_folder(folder):
    trees = {path: tree_of(path) for path in (ROOT / folder).glob("*.py")}
    allowed = DOCUMENTED_ELSEWHERE.union(OF_BOKEHS_SERVER, *map(private_names_defined, trees.values()))
    taken = [(path, *found) for path, tree in trees.items() for found in private_names_taken(tree)]
    assert [f"{place(path, node)} {name}" for path, node, name in taken if name not in allowed] == []


def test_a_private_name_is_noticed():
    code = "from .a import _own\nfrom b.c import _far\nself._mine\nother._theirs"
    assert [name for _, name in private_names_taken(ast.parse(code))] == ["import _far", "_theirs"]


@pytest.mark.parametrize("folder", [folder for folder in FOLDERS if folder not in PUBLIC])
def test_an_internal_folder_only_says_what_it_holds(folder):
    tree = tree_of(ROOT / folder / "__init__.py")
    assert ast.get_docstring(tree) and len(tree.body) == 1
    files = {path.stem for path in (ROOT / folder).glob("*.py")} - {"__init__"}
    assert files - set(re.findall(r"\w+", ast.get_docstring(tree))) == set()


def test_a_class_name_has_one_meaning():
    """The CHIRON paper's Li and Ci are released beside ours, under the same names."""
    classes = (node for path in source_files() for node in tree_of(path).body if isinstance(node, ast.ClassDef))
    counts = Counter(node.name for node in classes)
    assert {name for name, count in counts.items() if count > 1} == {"Li", "Ci"}


def test_each_folder_of_tests_is_a_package():
    """Or pytest would put it on the path, where tests/integrals could hide `integrals`."""
    folders = {folder for path in source_files("tests") for folder in path.relative_to(ROOT).parents[:-1]}
    assert [folder for folder in folders if not (ROOT / folder / "__init__.py").exists()] == []


def words_of_su3():
    su3 = theories["su3"]
    mesons = {word for meson in su3.mesons for word in (meson.key, meson.mass, meson.letter, meson.word)}
    return mesons | {"Kaon", "Eta", su3.decay_constant, *su3.basis.names, *su3.registry}


def texts(tree):
    """Each identifier and string with its node, but for docstrings and the `pi` of NumPy and math."""
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if id(node) in docstrings or (isinstance(node, ast.Attribute) and ast.unparse(node) in ("np.pi", "math.pi")):
            continue
        for _, value in ast.iter_fields(node):
            if isinstance(value, str):
                yield node, value


def mentions(tree, words):
    for node, text in texts(tree):
        rest = THE_NUMBER_PI.sub(" ", IN_EVERY_THEORY.sub(" ", text))
        for word in sorted(words & {*re.findall(r"\w+", rest), *re.findall(r"[A-Za-z0-9]+|[^\x00-\x7f]", rest)}):
            yield node, word


@pytest.mark.parametrize("folder", FOR_ANY_THEORY)
def test_no_meson_constant_or_observable_is_named(folder):
    words, files = words_of_su3(), source_files(folder)
    assert files
    found = []
    for path in files:
        forbidden = words - LOOK_ALIKES.get(path.relative_to(ROOT).as_posix(), set())
        found += [f"{place(path, node)} {word}" for node, word in mentions(tree_of(path), forbidden)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("code", "found"),
    [
        ("x = mass.mk", {"mk"}),
        ("def f(kaon_mass): pass", {"kaon"}),
        ("f(meta=1)", {"meta"}),
        ("x = meson == 'K'", {"K"}),
        ("x = f'{y} is not L4'", {"L4"}),
        ("x = r'F_\\pi'", {"pi"}),
        ("x = 'm_η'", {"η"}),
        ("x = 'mπL'", {"π"}),
        ("x = registry['qqup']", {"qqup"}),
        ("'The kaon.'\nx = f(mpi_L=np.pi, mpi=pion_mass)", set()),
    ],
)
def test_a_name_is_noticed(code, found):
    assert {word for _, word in mentions(ast.parse(code), words_of_su3())} == found
