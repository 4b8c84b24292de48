"""The principal square root."""

import qfunm
from qfunm_plugins.function.power import Power


@qfunm.hookimpl
def qfunm_function() -> Power:
    return Power(0.5)
