"""What passes between the links of a chain: forms, their terms, and the reports that travel back."""
