"""What answers the questions that a strategy asks: blocks, and the stages of a tree."""
