"""Built-in plugins of the entry-point group ``qfunm.state_preparation``."""
