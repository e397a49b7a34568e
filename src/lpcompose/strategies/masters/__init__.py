"""What strategies are built from: a form as a function to visit, and master programs that model it."""
