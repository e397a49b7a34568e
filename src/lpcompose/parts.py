"""What a new manipulation, strategy, term or tactic is written against."""

from lpcompose.forms.cuts import STEEP, Cuts, Witness
from lpcompose.forms.form import Coupling, Form, Shape
from lpcompose.forms.links import Manipulation, Reformulation, Strategy
from lpcompose.forms.progress import Progress, Side
from lpcompose.forms.terms import Piece, Polyhedral, Priced, Question, Smooth, Term, Valued
from lpcompose.masters.function import Visit
from lpcompose.masters.line import Line, Probe
from lpcompose.masters.model import CutModel, Trial
from lpcompose.masters.slope import Slope
from lpcompose.model.functions import Tangents
from lpcompose.pipelines.pipeline import Link
from lpcompose.solvers.programs import LinearProgram
from lpcompose.tactics.selection import Selection
from lpcompose.tactics.stabilisers import Stabiliser
from lpcompose.tactics.steps import StepRule
from lpcompose.tactics.subgradient_steps import SubgradientRule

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
