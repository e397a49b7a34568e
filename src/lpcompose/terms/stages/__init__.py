"""Problems in stages: their nodes level by level, and the terms and passes that work through them."""
