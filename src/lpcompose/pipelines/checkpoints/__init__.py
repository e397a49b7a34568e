"""Save where a run stands, and start again from there."""
