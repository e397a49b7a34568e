"""Find the blocks of a problem that states none."""

from lpcompose.inputs.detection.proposal import Proposal
from lpcompose.inputs.detection.ranking import detect

__all__ = ["Proposal", "detect"]
