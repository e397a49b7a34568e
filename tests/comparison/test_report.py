import base64
import csv
from html.parser import HTMLParser
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

import lpcompose as lc
from lpcompose import generators
from lpcompose.comparison import Comparison, Row, plot_bounds, plot_matrix, plot_profile
from lpcompose.problems.tree import TreeMatrix

NAMES = ["<script>", "=1+1", "$x^$", "[bold]", "_hidden"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    # The refusal of an integer column quotes that column's name.
    integer = lc.Problem(c=[1], A=[[1]], integer=True, row_names=["=1+1"], col_names=["<script>"])
    problems = {"<script>": generators.block_angular(2), "=1+1": integer}
    lc.compare(problems, dict.fromkeys(NAMES, "grinold"), out=folder)
    return folder


@pytest.fixture(scope="module")
def page(out):
    return Page((out / "comparison.html").read_text(encoding="utf-8"))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_the_page_needs_nothing_else(page):
    assert len([link for link in page.links if link.startswith("data:image/")]) == 1 + 2 * 3
    assert all(link.startswith(("data:", "#")) for link in page.links)


def test_names_stay_text_in_the_page(page):
    assert "script" not in page.tags
    assert set(NAMES) <= set(page.texts)
    assert any("the first is '<script>'" in text for text in page.texts)


def test_names_stay_text_in_the_plots(page):
    for link in [link for link in page.links if link.startswith("data:")][:3]:
        drawing = ElementTree.fromstring(base64.b64decode(link.partition(",")[2]))
        assert set(NAMES) <= set(drawing.itertext())


def test_names_stay_text_in_the_csv_and_numbers_stay_numbers(out):
    with open(out / "comparison.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["recipe"] for row in rows[:5]] == ["<script>", "'=1+1", *NAMES[2:]]
    assert rows[5]["problem"] == "'=1+1"
    assert float(rows[0]["objective"]) < 0


def test_an_answer_on_trust_says_so_in_every_form(tmp_path):
    whole = lc.Problem(c=[1], A=[[2]], row_lower=3, integer=True)
    comparison = lc.compare({"whole": whole, "relaxed": whole.relaxed()}, "direct", out=tmp_path)
    assert [(row.verified, row.trusted) for row in comparison.rows] == [(True, True), (True, False)]
    assert repr(comparison).count("verified  on trust") == comparison._repr_html_().count(">on trust<") == 1
    with open(tmp_path / "comparison.csv", newline="", encoding="utf-8") as file:
        # The column comes last, so that a reader who counts columns finds the others in place.
        assert [line[-1] for line in csv.reader(file)] == ["trusted", "true", "false"]
    texts = Page((tmp_path / "comparison.html").read_text(encoding="utf-8")).texts
    assert {"on trust", "2 of 2 (1 in part on trust)"} <= set(texts)
    assert any(text.startswith("2 of 2 runs gave a verified answer (1 in part on trust).") for text in texts)


def test_bounds_are_drawn_from_the_trace(ax):
    comparison = lc.compare(generators.two_stage(3), "benders")
    plot_bounds(ax, comparison, measure="seconds")
    trace = comparison.rows[0].trace
    assert list(ax.lines[0].get_xdata()) == [step.seconds for step in trace]
    assert [line.get_ydata()[-1] for line in ax.lines] == [trace[-1].objective, trace[-1].bound]
    with pytest.raises(lc.InputError, match="Give one of 'problem 1'"):
        plot_bounds(ax, comparison, problem="another")


def test_the_profile_counts_verified_answers_against_the_best(ax):
    runs = [("p", "a", 1, True), ("p", "b", 3, True), ("q", "a", 1, False), ("q", "b", 8, True)]
    rows = [Row(problem=p, recipe=r, status="", seconds=s, verified=v) for p, r, s, v in runs]
    plot_profile(ax, Comparison(rows=tuple(rows)))
    assert [line.get_xydata()[1:-1].tolist() for line in ax.lines] == [[[1, 0.5]], [[1, 0.5], [3, 1]]]


def image(problem):
    ax = Figure().add_subplot()
    plot_matrix(ax, problem)
    return np.asarray(ax.images[0].get_array())


def test_the_matrix_is_drawn_in_block_order():
    def problem(A, rows):
        return lc.Problem(c=[1, 1], A=A, structure=lc.Structure(rows=rows))

    ordered = image(problem([[1, 1], [1, 0], [0, 1]], [lc.LINKING, 0, 1]))
    assert np.array_equal(image(problem([[1, 0], [1, 1], [0, 1]], [1, lc.LINKING, 0])), ordered)
    assert (ordered == 255).all(axis=2).tolist() == [[False, False], [False, True], [True, False]]


def test_a_large_tree_is_drawn_without_being_assembled(monkeypatch):
    small = generators.two_stage(60)
    assert np.array_equal(image(small), image(attrs.evolve(small, A=small.A)))
    sizes, assembled = [], TreeMatrix.assembled
    monkeypatch.setattr(TreeMatrix, "assembled", lambda tree: sizes.append(tree.shape[0]) or assembled(tree))
    assert np.array_equal(image(generators.two_stage(20_000)), image(small))
    assert max(sizes) < 1000


def test_a_problem_without_rows_can_be_drawn():
    assert (image(lc.Problem(c=[1], A=[])) == 255).all()
