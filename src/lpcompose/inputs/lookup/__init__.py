"""From the names and paths that a user gives to the recipes and models that they stand for."""
