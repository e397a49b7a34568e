"""Find the blocks of a problem that states none."""

from lpcompose.detection.proposal import Proposal
from lpcompose.detection.ranking import detect

__all__ = ["Proposal", "detect"]
