"""The rules of the layout that import-linter cannot state."""

import ast
import inspect
import re
from collections import Counter

import pytest
from support import ROOT

import eegloupe
from eegloupe.core.registry import ANALYSES

grimp = pytest.importorskip("grimp", exc_type=ImportError, reason="It does not load under Wine 8")
SOURCES = {
    path.relative_to(ROOT / "app"): path.read_text("utf-8") for path in ROOT.glob("app/**/*.py")
}
RECORDING = ("channel_names", "annotations", "notices", "read", "read_native")


@pytest.fixture(scope="module")
def graph():
    """Imports inside functions and under TYPE_CHECKING count too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT)
        return grimp.build_graph("app", cache_dir=None)


@pytest.mark.parametrize("name", ANALYSES)
def test_at_most_four_other_files_import_an_analysis_or_bear_its_name(name, graph):
    homes = f"app.core.analyses.{name}", f"app.widgets.workspaces.{name}"
    own = {module for module in graph.modules if module.startswith(homes)}
    users = {user for module in own for user in graph.find_modules_that_directly_import(module)}
    named = {module for module in graph.modules if re.search(rf"\.(\w+_)?{name}(_\w+)?$", module)}
    assert len(own) > 5
    assert len((users | named | {"app.core.registry"}) - own) <= 4


def test_no_two_public_classes_share_a_name():
    names = (
        name for text in SOURCES.values() for name in re.findall(r"(?m)^class ([A-Z]\w*)", text)
    )
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_no_text_or_list_is_multiplied_by_a_condition():
    def is_product(node):
        is_sequence = isinstance(node.left, ast.List | ast.Tuple | ast.JoinedStr) or isinstance(
            getattr(node.left, "value", None), str
        )
        is_condition = re.match(r"bool\(|not |is_|has_", ast.unparse(node.right))
        return is_sequence and (is_condition or isinstance(node.right, ast.Compare | ast.BoolOp))

    assert [
        (str(path), node.lineno)
        for path, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and is_product(node)
    ] == []


def public_members():
    for name in set(eegloupe.__all__) - {"__version__"}:
        yield name, (whole := getattr(eegloupe, name))
        members = RECORDING if whole is eegloupe.Recording else dir(whole)
        for member in members if inspect.isclass(whole) and name != "LoupeError" else ():
            value = getattr(whole, member)
            if member[0] != "_" and (inspect.isfunction(value) or isinstance(value, property)):
                yield f"{name}.{member}", value


def test_every_public_member_explains_itself_and_each_of_its_parameters():
    lacking, members = [], dict(public_members())
    for name, value in members.items():
        text = inspect.getdoc(value) or ""
        heads = re.findall(r"(?m)^\*{0,2}([\w, ]+?)(?: : .*)?$", text.partition("---\n")[2])
        explained = {"self", *(word for head in heads for word in head.split(", "))}
        is_called = inspect.isfunction(value) or name in ("Review", "Atlas")
        parameters = inspect.signature(value).parameters if is_called else ()
        lacking += [f"{name}({each})" for each in parameters if each not in explained]
        if not text:
            lacking.append(name)
    assert (len(members) > 70, lacking) == (True, [])


def test_no_module_defines_a_name_twice():
    def defined(statement):
        targets = getattr(statement, "targets", [getattr(statement, "target", None)])
        names = (node for target in filter(None, targets) for node in ast.walk(target))
        return [node.id for node in names if isinstance(node, ast.Name)]

    assert [
        (str(path), name)
        for path, text in SOURCES.items()
        for name, count in Counter(
            n for each in ast.parse(text).body for n in defined(each)
        ).items()
        if count > 1
    ] == []
