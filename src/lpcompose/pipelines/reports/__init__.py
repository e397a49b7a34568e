"""Run a recipe for a user, and report what happened: as a row of figures, as text, and as a message."""
