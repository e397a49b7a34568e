import attrs
import pytest

import lpcompose as lc
from lpcompose.parts import Reformulation, Shape, Side
from lpcompose.testing import check_manipulation, counterexamples
from tests.testing.rejection import rejected


class Projecting:
    """Projection, with what it makes passed through `alter`."""

    takes, makes = (Shape.BLOCKS,), Shape.FUNCTION

    def __init__(self, alter):
        self.alter = alter

    def apply(self, form, tolerance):
        return self.alter(lc.Projection().apply(form, tolerance))


def rejects(manipulation, says):
    rejected(check_manipulation, "manipulation", manipulation, says)


@pytest.mark.parametrize(
    ("manipulation", "chains"),
    [
        (lc.Projection(), 1),
        (lc.Dualization(), 3),
        (lc.OuterLinearization(), 3),
        (lc.InnerLinearization(), 3),
        (lc.Regularization(), 3),
    ],
    ids=repr,
)
def test_built_in_manipulation_passes_after_each_link_that_it_can_follow(manipulation, chains):
    report = check_manipulation(
        manipulation, examples=6, only=("status", "optimum", "duals", "rays", "trace")
    )
    assert report.passed["status"] == 6 * chains
    assert report.subject.count("\n") == chains - 1


def test_lost_constant_is_rejected():
    def forget(made):
        return attrs.evolve(
            made, form=attrs.evolve(made.form, master=attrs.evolve(made.form.master, offset=0.0))
        )

    rejects(Projecting(forget), "The stated bound is far from the objective")


def test_missing_way_back_is_rejected():
    rejects(
        Projecting(lambda made: Reformulation(made.form)), r"The way back gives a primal side of \d+ numbers"
    )


def test_way_back_that_flips_the_duals_is_rejected(monkeypatch):
    monkeypatch.setattr(counterexamples, "_SHRINK_SECONDS", 1.0)

    def flip(made):
        def back(progress):
            old = made.back(progress)
            return attrs.evolve(old, dual=old.dual and (lambda: Side(-old.dual().master, old.dual().blocks)))

        return attrs.evolve(made, back=back)

    rejects(Projecting(flip), "failed verification. The (dual|rows, weighted by the ray|ray leans)")


def test_invalid_cut_is_rejected():
    class Lifted:
        def __init__(self, term):
            self.term, self.count, self.size = term, term.count, term.size

        def evaluate(self, points, ray=False):
            cuts = self.term.evaluate(points, ray)
            return attrs.evolve(cuts, intercepts=cuts.intercepts + ~cuts.outside)

    def lift(made):
        couplings = tuple(attrs.evolve(each, term=Lifted(each.term)) for each in made.form.couplings)
        return attrs.evolve(made, form=attrs.evolve(made.form, couplings=couplings))

    rejects(Projecting(lift), r"trace: (Iteration \d+|A step) has the bound .* not valid")


def test_form_of_another_shape_than_declared_is_rejected():
    class Idle(Projecting):
        def apply(self, form, tolerance):
            return Reformulation(form)

    rejects(Idle(None), "declares that it makes a sum of convex functions .* feeds [1-9]")


def test_manipulation_that_fits_no_chain_does_not_pass():
    stray = Projecting(None)
    stray.takes = ()
    with pytest.raises(AssertionError, match="No check ran"):
        check_manipulation(stray)


def test_strategy_is_refused():
    with pytest.raises(lc.InputError, match="is no manipulation"):
        check_manipulation(lc.Relaxation())
