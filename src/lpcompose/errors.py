"""What lpcompose raises and warns of. Infeasible, unbounded and out of time are statuses, not errors."""


class InputError(ValueError):
    """Bad data. The message names the file and line, or the row, column or block, and the remedy."""


class InputWarning(UserWarning):
    """Data that was read, but that its author should look at."""


class PipelineError(ValueError):
    """A chain that makes no sense, or that cannot take the problem it was given."""
