"""Ways to solve a form. None knows which manipulations made it."""
