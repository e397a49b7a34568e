"""Decomposition methods for structured optimisation problems, composed from shared parts."""

from lpcompose.arrays import INF
from lpcompose.comparison import compare
from lpcompose.errors import InputError, InputWarning, PipelineError
from lpcompose.inputs.adapters import Adapter, adapt, linprog
from lpcompose.inputs.automatic import Automatic
from lpcompose.inputs.detection import Proposal, detect
from lpcompose.inputs.formats import read, write
from lpcompose.inputs.formats.solutions import read_solution, write_solution
from lpcompose.manipulations.barrier import Barrier
from lpcompose.manipulations.dualization import Dualization
from lpcompose.manipulations.grouping import Grouping
from lpcompose.manipulations.linearization import InnerLinearization, OuterLinearization
from lpcompose.manipulations.nested_projection import NestedProjection
from lpcompose.manipulations.nesting import Nesting
from lpcompose.manipulations.pareto_cuts import ParetoCuts
from lpcompose.manipulations.penalization import Penalization
from lpcompose.manipulations.presolve import Presolve
from lpcompose.manipulations.projection import Projection
from lpcompose.manipulations.regularization import Regularization
from lpcompose.manipulations.replication import Replication
from lpcompose.manipulations.retention import Retention
from lpcompose.manipulations.separation import Separation
from lpcompose.manipulations.textbook import Textbook
from lpcompose.manipulations.trajectory import Trajectory
from lpcompose.pipelines import chain as _chain
from lpcompose.pipelines.cluster.shards import Shards
from lpcompose.pipelines.pipeline import Pipeline
from lpcompose.problems.builders import Block, from_blocks, from_scenarios
from lpcompose.problems.functions import Function
from lpcompose.problems.oracles import Outside, Ray
from lpcompose.problems.problem import Problem
from lpcompose.problems.result import Result, Status, Step
from lpcompose.problems.stages import Stages
from lpcompose.problems.structure import LINKING, Structure
from lpcompose.problems.verification import verify
from lpcompose.strategies.branching import Branching
from lpcompose.strategies.conditional_gradient import ConditionalGradient
from lpcompose.strategies.consensus import Consensus
from lpcompose.strategies.direct import Direct
from lpcompose.strategies.feasible_directions import FeasibleDirections
from lpcompose.strategies.generation import Relaxation, Restriction
from lpcompose.strategies.piecewise import Piecewise
from lpcompose.strategies.subgradient import Subgradient
from lpcompose.strategies.substitution import Substitution
from lpcompose.strategies.tactics.augmentation import Augmentation, BoxOrBundle
from lpcompose.strategies.tactics.exact_master import ExactMaster
from lpcompose.strategies.tactics.level_set import BoxOrLevel, LevelSet
from lpcompose.strategies.tactics.selection import DropIdle
from lpcompose.strategies.tactics.stabilisers import Smoothing, TrustRegion
from lpcompose.strategies.tactics.steps import FirstBreakpoint, LineSearch, ShortStep
from lpcompose.strategies.tactics.subgradient_steps import DivergentStep, PolyakStep

__all__ = [
    "INF",
    "LINKING",
    "Adapter",
    "Augmentation",
    "Automatic",
    "Barrier",
    "Block",
    "BoxOrBundle",
    "BoxOrLevel",
    "Branching",
    "ConditionalGradient",
    "Consensus",
    "Direct",
    "DivergentStep",
    "DropIdle",
    "Dualization",
    "ExactMaster",
    "FeasibleDirections",
    "FirstBreakpoint",
    "Function",
    "Grouping",
    "InnerLinearization",
    "InputError",
    "InputWarning",
    "LevelSet",
    "LineSearch",
    "NestedProjection",
    "Nesting",
    "OuterLinearization",
    "Outside",
    "ParetoCuts",
    "Penalization",
    "Piecewise",
    "Pipeline",
    "PipelineError",
    "PolyakStep",
    "Presolve",
    "Problem",
    "Projection",
    "Proposal",
    "Ray",
    "Regularization",
    "Relaxation",
    "Replication",
    "Restriction",
    "Result",
    "Retention",
    "Separation",
    "Shards",
    "ShortStep",
    "Smoothing",
    "Stages",
    "Status",
    "Step",
    "Structure",
    "Subgradient",
    "Substitution",
    "Textbook",
    "Trajectory",
    "TrustRegion",
    "adapt",
    "compare",
    "detect",
    "from_blocks",
    "from_scenarios",
    "linprog",
    "read",
    "read_solution",
    "verify",
    "write",
    "write_solution",
]

_chain.SUGGESTIBLE += [Projection, Dualization, OuterLinearization, InnerLinearization, Regularization]
_chain.SUGGESTIBLE += [Relaxation, Restriction, Piecewise, FeasibleDirections]
