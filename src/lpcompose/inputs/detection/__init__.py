"""Find the blocks of a problem that states none."""

from lpcompose.inputs.detection.proposal import Proposal
from lpcompose.inputs.detection.ranking import detect, detect_if_needed, detect_if_unstated

__all__ = ["Proposal", "detect", "detect_if_needed", "detect_if_unstated"]
