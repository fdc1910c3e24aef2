import ast
import importlib
from pathlib import Path

import pytest

from tsdt_tui import diagnosis
from tsdt_tui.diagnosis.rules import table
from tsdt_tui.diagnosis.rules.table import RULES, Family, rules_in
from tsdt_tui.learners import FLAT
from tsdt_tui.learners.parts.learner import Learner

PACKAGE = Path(diagnosis.__file__).parent
OTHERS = [path for path in PACKAGE.rglob("*.py") if path != Path(table.__file__)]


def names_in(source):
    """The learners that this code names in a string or imports. The key "q" of a dict stands for a value."""
    nodes = list(ast.walk(ast.parse(source)))
    keys = [key for node in nodes if isinstance(node, ast.Dict) for key in node.keys]
    keys += [node.slice for node in nodes if isinstance(node, ast.Subscript) and ast.unparse(node.value) != "RULES"]
    for node in nodes:
        if isinstance(node, ast.Constant) and node.value in RULES and not (node.value == "q" and node in keys):
            yield node.value
        elif isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("tsdt_tui.learners"):
            imported = (getattr(importlib.import_module(node.module), each.name, None) for each in node.names)
            yield from (each.name for each in imported if isinstance(each, Learner))


def test_only_the_table_names_a_learner():
    found = {path.relative_to(PACKAGE): list(names_in(path.read_text("utf-8"))) for path in OTHERS}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("rule in ('q', 'sarsa')", ["q", "sarsa"]),
        ("RULES['q']", ["q"]),
        ("from tsdt_tui.learners.dyna_q import DYNA_Q", ["dyna-q"]),
        ("{'q': values['q']}", []),
    ],
)
def test_a_name_would_be_noticed(source, names):
    assert list(names_in(source)) == names


def test_the_families_agree_with_what_the_learners_say_of_themselves():
    def members(*families):
        return {rule.name for family in families for rule in rules_in(family)}

    assert members(Family.WEIGHTED) == {name for name, each in FLAT.items() if each.weight}
    assert members(Family.MODEL_TRACE, Family.MODEL_QUEUE) == {
        name for name, each in FLAT.items() if not each.has_alpha
    }
    assert members(Family.RETURNS) == {name for name, each in FLAT.items() if each.keeps == "episode"}
    assert all(rule.unfollowed for rule in RULES.values() if rule.family and rule.name not in FLAT)


@pytest.mark.parametrize("rule", rules_in(Family.WEIGHTED), ids=lambda rule: rule.name)
def test_the_traits_of_a_weight_are_those_of_the_learners_formula(rule):
    weight = rule.learner.weight
    assert rule.capped == (weight(0.9, 0.1) <= 1)
    assert rule.uses_behaviour == (weight(0.1, 0.5) != weight(0.1, 0.9))
