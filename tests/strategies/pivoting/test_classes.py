"""Each method on the class of problems that it is stated for."""

import attrs
import numpy as np
import pytest

import lpcompose as lc
from lpcompose import generators
from lpcompose.testing import cases, check_recipe
from tests.examples import recipe


def with_blocks_of_one_row(case):
    """The same problem, in which every row of a block but its first links."""
    rows, columns = case.problem.structure.sides()
    blocks, firsts = np.unique(rows, return_index=True)
    kept = np.full(len(rows), lc.LINKING)
    kept[firsts] = blocks
    structure = lc.Structure(rows=kept, columns=columns)
    return attrs.evolve(case, problem=attrs.evolve(case.problem, structure=structure))


CLASSES = {
    "balas": cases(linking="rows"),
    "compact_inverse": cases(linking="rows"),
    "dualplex": cases(linking="columns"),
    "gub": cases(linking="rows").map(with_blocks_of_one_row),
    "ritter": cases(),
}


@pytest.mark.parametrize("name", CLASSES)
def test_recipe_passes_on_its_class(name):
    checks = ("status", "optimum", "duals", "rays", "trace")
    report = check_recipe(
        recipe(name), problems=CLASSES[name], examples=12 if name == "balas" else 25, only=checks
    )
    assert report.passed["duals"]
    assert report.passed["rays"]


@pytest.mark.parametrize(
    ("name", "problem", "message"),
    [
        ("compact_inverse", generators.two_stage(2), r"linking column 'x\[\d\]' is in row .* 'ritter'"),
        ("gub", generators.two_stage(2, rows=1), "blocks that only rows link"),
        ("gub", generators.block_angular(2), r"block 0 has both 'row\[5\]' and 'row\[6\]'.*compact_inverse"),
    ],
)
def test_another_class_is_refused_with_a_recipe_that_takes_it(name, problem, message):
    with pytest.raises(lc.PipelineError, match=message):
        recipe(name).solve(problem)


@pytest.mark.parametrize("name", ["compact_inverse", "gub", "ritter"])
def test_integer_columns_are_refused(name):
    with pytest.raises(lc.InputError, match="integer columns"):
        recipe(name).solve(lc.Problem(c=[1], A=[[1]], integer=[True]))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lc.Restriction(basis="partitioned"), "Give 'compact_inverse', 'key_variables' or None"),
        (lambda: lc.Relaxation(basis="partitioned", selection=None), "no use for selection="),
        (
            lambda: lc.InnerLinearization() >> lc.Restriction(basis="key_variables"),
            r"would work: Pipeline\(Restriction\(basis='key_variables'\)\)",
        ),
    ],
)
def test_a_basis_that_makes_no_sense_is_refused_as_it_is_built(build, message):
    with pytest.raises(lc.PipelineError, match=message):
        build()
