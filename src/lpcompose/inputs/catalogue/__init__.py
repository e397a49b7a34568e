"""From what a user names to what is run: recipes, models, and the recipe to use when none is named."""
