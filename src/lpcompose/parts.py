"""What a new manipulation, strategy, term or tactic is written against."""

from lpcompose.forms.cuts import STEEP, Cuts, Witness
from lpcompose.forms.form import Coupling, Form, Shape
from lpcompose.forms.links import Manipulation, Reformulation, Strategy
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import Piece, Polyhedral, Priced, Question, Smooth, Term, Valued
from lpcompose.pipelines.pipeline import Link
from lpcompose.problems.functions import Tangents
from lpcompose.solvers.programs import LinearProgram
from lpcompose.strategies.masters.line import Line, Probe
from lpcompose.strategies.masters.model import CutModel, Trial
from lpcompose.strategies.masters.objective import Visit
from lpcompose.strategies.masters.slope import Slope
from lpcompose.strategies.tactics.selection import Selection
from lpcompose.strategies.tactics.stabilisers import Stabiliser
from lpcompose.strategies.tactics.steps import StepRule
from lpcompose.strategies.tactics.subgradient_steps import SubgradientRule

__all__ = [
    "STEEP",
    "Coupling",
    "CutModel",
    "Cuts",
    "Form",
    "Line",
    "LinearProgram",
    "Link",
    "Manipulation",
    "Piece",
    "Polyhedral",
    "Priced",
    "Probe",
    "Progress",
    "Question",
    "Reformulation",
    "Selection",
    "Shape",
    "Side",
    "Slope",
    "Smooth",
    "Stabiliser",
    "StepRule",
    "Strategy",
    "SubgradientRule",
    "Tangents",
    "Term",
    "Trial",
    "Valued",
    "Visit",
    "Witness",
]
