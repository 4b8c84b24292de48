"""Built-in plugins of the entry-point group ``qfunm.backend``."""
