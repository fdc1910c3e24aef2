import random

import pytest

from tsdt_tui.pieces import finish
from tsdt_tui.terms import Tape, formula


def parts(tape, term):
    leaves, rest = finish(tape.taking_apart([(term, 1.0)]))
    return {each.name: each.weight for each in leaves}, rest


def test_a_sum_comes_apart_into_its_leaves():
    tape = Tape()
    x, y = tape.leaf(3, "x"), tape.leaf(-2, "y")
    term = 2 * (x - y) / 4 + 1 - abs(y) - (+x - x)
    assert (term, parts(tape, term)) == (1.5, ({"x": 0.5, "y": 0.5}, 1))


def test_what_is_not_linear_or_from_another_tape_is_left_over():
    tape = Tape()
    x, other = tape.leaf(3, "x"), Tape().leaf(5, "other")
    assert parts(tape, x * x + x / x + 6 / x + x**2 + x + other) == ({"x": 1}, 9 + 1 + 2 + 9 + 5)


def test_a_formula_has_only_the_brackets_that_it_needs():
    q, alpha, r, gamma, v = map(Tape().leaf, (0, 0.5, -1, 0.9, 4))
    assert formula(q + alpha * (r + gamma * v - q)) == "0 + 0.5·(−1 + 0.9·4 − 0)"
    assert formula(v - (q - r) / (alpha * r)) == "4 − (0 − (−1))/(0.5·(−1))"
    assert formula(v) == formula(4.0) == ""


@pytest.mark.parametrize("seed", range(20))
def test_a_formula_is_short_and_works_out_to_its_value(seed):
    draw, tape = random.Random(seed), Tape()
    terms = [tape.leaf(draw.randint(-3, 3)) for _ in range(4)]
    for _ in range(7):
        x, y = terms[-1], draw.choice(terms)
        terms.append(draw.choice([x + y, y - x, x - y, draw.choice(terms[:4]) * x]))
    text = formula(terms[-1])
    assert eval(text.replace("−", "-").replace("·", "*")) == terms[-1]
    assert len(text) < 120
