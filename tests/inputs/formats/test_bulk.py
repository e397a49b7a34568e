"""Long files are read many lines at once. That must give what reading word by word does, messages and all."""

import random
import warnings

import pytest
from hypothesis import settings

import lpcompose as lc
from lpcompose.inputs.formats import cards, lp_bulk, mps_bulk
from tests.inputs.formats.samples import facts

SLIPS = (
    "+ - <= >= = : x1 r1: r1 3 -3 +x2 1e30 -inf inf nan 1_0 1,5 2x free bin Bounds End st * $ [ -> é x1-x2 ."
)
SLIPS = [
    *SLIPS.split(),
    "",
    "\\",
    "\n",
    "\n*\n",
    "\n * a\n",
    "\xa0",
    "RHS",
    "UP",
    "MI",
    "BV",
    "N",
    "cost",
    "'MARKER'",
]
SIZE = 30


def lp_file(draw):
    def number():
        return draw.choice(["2", "0.5", "1e-3", ".25", "17"])

    def terms(columns):
        style = draw.choice(["{} {} x{}", "{}{} x{}", "{0} x{2}", "{0}x{2}"])
        joined = draw.choice([" ", "\n "]).join(style.format(draw.choice("+-"), number(), j) for j in columns)
        return joined.removeprefix(draw.choice(["", "+"]))

    rows = (
        f" {draw.choice([f'r{i}: '] * 3 + [''])}{terms(draw.choices(range(SIZE), k=draw.choice([1, 2, 4, 4, 40])))} "
        f"{draw.choice(['<=', '>=', '=', '=<'])} {draw.choice(['', '-', '+ '])}{number()}{draw.choice(['', ' '])}\n"
        for i in range(SIZE)
    )
    forms = [
        "-1 <= x{} <= 4",
        "x{} <= 9",
        "x{} Free",
        "-inf <= x{} <= +inf",
        "x{} = - 2",
        "3 >= x{}",
        "x{} >= 0",
    ]
    bounds = "".join(f" {draw.choice(forms).format(j)}\n" for j in range(SIZE))
    whole = " ".join(f"x{j}" for j in range(SIZE))
    rows = "".join(rows).replace(" r9:", " none: = 0 r9:")
    return f"Max\n cost: {terms(range(SIZE - 5))}\nSubject To\n{rows}Bounds\n{bounds}General\n {whole}\nEnd\n"


def mps_file(draw):
    def paired(head, rows):
        while rows:
            some, rows = (rows[:2], rows[2:]) if draw.random() < 0.5 else (rows[:1], rows[1:])
            yield f" {head}" + "".join(f" {row} {draw.randint(-9, 9)}" for row in some)

    rows = [f"r{i}" for i in range(3 * SIZE)]
    lines = ["NAME t", "ROWS", " N cost", *(f" {draw.choice('LGE')} {row}" for row in rows), "COLUMNS"]
    for j in range(SIZE):
        lines += [f" M 'MARKER' '{draw.choice(['INTORG', 'INTEND'])}'"] * (draw.random() < 0.2)
        lines += paired(f"x{j}", draw.sample(["cost", *rows], draw.choice([1, 3, 30])))
    lines += ["RHS", *paired("RHS", [*rows, "cost"]), "RANGES", *paired("R", rows[::2]), "BOUNDS"]
    kinds = [["UP 4"], ["LO -1", "UI 3"], ["FR"], ["MI", "UP -2"], ["FX 1"], ["BV"], ["LI 0", "PL"], []]
    lines += [f" {own[:2]} B x{j}{own[2:]}" for j in range(SIZE) for own in draw.choice(kinds)]
    return "\n".join([*lines, "ENDATA\n"])


def slipped(text, draw):
    """With a word changed or put in, or a line repeated."""
    lines = text.split("\n")
    at = draw.randrange(len(lines))
    words = lines[at].split(" ")
    place = draw.randrange(len(words))
    words[place : place + draw.randrange(2)] = [draw.choice(SLIPS)]
    if draw.random() < 0.2:
        lines.insert(min(at + draw.choice([1, 20]), len(lines) - 2), lines[at])
    else:
        lines[at] = " ".join(words)
    return "\n".join(lines)


def outcome(path):
    with warnings.catch_warnings(record=True, action="always") as warned:
        try:
            found = facts(lc.read(path))
        except lc.InputError as error:
            found = str(error)
    return found, [str(warning.message) for warning in warned]


@pytest.mark.parametrize(
    ("written", "owner", "refusal"), [(lp_file, lp_bulk.Bulk, None), (mps_file, mps_bulk, False)]
)
def test_bulk_reading_agrees_with_reading_word_by_word(tmp_path, monkeypatch, written, owner, refusal):
    seeds = settings().max_examples
    monkeypatch.setattr(cards, "_OFFERED", (400, 80))
    monkeypatch.setattr(lp_bulk, "_SHORTEST", 50)
    path, taken, answers, refused = tmp_path / "model", owner.taken, [], 0
    for seed in range(seeds):
        text = written(draw := random.Random(seed))
        path.write_text(slipped(text, draw) if seed % 4 else text, encoding="utf-8")
        monkeypatch.setattr(owner, "taken", lambda *given: answers.append(taken(*given)) or answers[-1])
        in_bulk = outcome(path)
        monkeypatch.setattr(owner, "taken", lambda *given: refusal)
        assert in_bulk == outcome(path), seed
        refused += isinstance(in_bulk[0], str)
    assert sum(map(bool, answers)) > 5 * seeds
    assert seeds / 5 < refused < 3 * seeds / 4
