"""Ways to restate a problem, each with its way back."""
