"""What plugins implement. An interface grows only by optional methods with defaults."""
