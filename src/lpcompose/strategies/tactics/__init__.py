"""The choices within a strategy. Each is a keyword argument, and users can write their own."""
