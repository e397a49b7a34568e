"""Opening files within limits, and saving them whole or not at all."""
