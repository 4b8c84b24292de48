import pytest

from qfunm.testing.runner import CHECKS, name_of_check, outcome


def checks_of(kind):
    return {name_of_check(one): one for one in CHECKS[kind]}


@pytest.fixture
def assert_trips():
    """Assert that a broken plugin fails the named checks, each saying what it expected and got."""

    def run(kind, component, names):
        for name in names.split():
            result = outcome(checks_of(kind)[name], component)
            assert result.status == "failed", str(result)
            assert result.message.startswith("Expected ")
            assert ", got " in result.message

    return run


@pytest.fixture
def assert_all_tripped():
    """Assert that a table of faults names every check of its kind."""

    def run(kind, faults):
        tripped = {name for _, names in faults.values() for name in names.split()}
        assert tripped == set(checks_of(kind))

    return run
