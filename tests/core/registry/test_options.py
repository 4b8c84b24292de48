"""Options reach a hook however it reads them."""

import pytest

import qfunm
from qfunm.registry.options import parse_selector

PLUGIN = """
import dataclasses, sys

class Line(qfunm.Function):
    def __init__(self, slope=1, offset=0):
        self.slope, self.offset = slope, offset

    def __call__(self, z):
        return self.slope * z + self.offset

class Heir(Line):
    pass

@dataclasses.dataclass
class Strict(Line):
    slope: float
    offset: float = 0

class Fixed(qfunm.Function):
    def __call__(self, z):
        return z

def make(*, slope=1, offset=0):
    return Line(slope, offset)

module = sys.modules[__name__]
DEFAULTS = {{"slope": 1, "offset": 0}}

@qfunm.hookimpl
def qfunm_function({signature}):
    {body}
"""

STYLES = [
    "return Line(options.get('slope', 1), options.get('offset', 0))",
    "return Line(options['slope'], options['offset'] if 'offset' in options else 0)",
    "return Line(options.pop('slope', 1), options.pop('offset', 0))",
    "return Line(options.setdefault('slope', 1), options.setdefault('offset', 0))",
    "own = options.copy(); return Line(own.pop('slope', 1), own.pop('offset', 0))",
    "own = DEFAULTS | options; return Line(own['slope'], own['offset'])",
    "return Line(**options)",
    "return Line(**dict(options))",
    "return Line(**{**DEFAULTS, **options})",
    "return Line(**(options | {}))",
    "return Heir(**options)",
    "return Strict(**options)",
    "return make(**options)",
    "return module.Line(**options)",
    "slope = options.pop('slope'); build = lambda offset=0: Line(slope, offset); "
    "return build(**options)",
]


@pytest.fixture
def with_hook(install):
    def run(body, signature="options"):
        install("acme", "function:line", PLUGIN.format(signature=signature, body=body))

    return run


@pytest.mark.parametrize("body", STYLES)
def test_options_arrive_and_an_unknown_one_is_refused_with_the_valid_ones(with_hook, body):
    with_hook(body)
    assert qfunm.load("function", "line", slope=2, offset=1j)(10) == 20 + 1j
    assert qfunm.load("function", "line:slope=2,offset=1j")(10) == 20 + 1j
    assert qfunm.load("function", "line:slope=2", offset=1j)(10) == 20 + 1j
    assert qfunm.load("function", "line:slope=3")(10) == 30
    wanted = (
        r"from acme has no option 'ofset'\. Did you mean 'offset'\? Valid options: offset, slope"
    )
    with pytest.raises(qfunm.QfunmError, match=wanted + r"\.$"):
        qfunm.load("function", "line:slope=2,ofset=1,zzz=1")


def test_a_hook_that_copies_to_a_dict_gets_every_option_and_answers_for_them(with_hook):
    with_hook("return Line(dict(options))")
    assert qfunm.load("function", "line", kind=1, name="x").slope == {"kind": 1, "name": "x"}


@pytest.mark.parametrize(
    ("body", "signature"),
    [("return Line()", ""), ("return Line()", "options"), ("return Fixed(**options)", "options")],
)
def test_a_plugin_without_options_says_so(with_hook, body, signature):
    with_hook(body, signature)
    assert qfunm.load("function", "line")(2) == 2
    with pytest.raises(qfunm.QfunmError, match=r"no option 'slope'\. It takes no options"):
        qfunm.load("function", "line:slope=2")


@pytest.mark.parametrize("body", ["Line(options['slope'])", "Line(options.pop('slope'))"])
def test_a_required_option_is_asked_for(with_hook, body):
    with_hook(f"return {body}")
    with pytest.raises(qfunm.QfunmError, match="needs the option 'slope', and got slop"):
        qfunm.load("function", "line:slop=2")


def test_a_required_argument_of_the_constructor_is_named(with_hook):
    with_hook("return Strict(**options)")
    with pytest.raises(qfunm.QfunmError, match=r"from acme .*required .*'slope'"):
        qfunm.load("function", "line")


@pytest.mark.parametrize("body", ["Line(options['slope'], typo=1)", "Line(DEFAULTS['typo'])"])
def test_a_fault_in_the_hook_is_not_blamed_on_the_options(with_hook, body):
    with_hook(f"return {body}")
    with pytest.raises(qfunm.QfunmError, match=r"could not be made: \w+Error: .*typo"):
        qfunm.load("function", "line:slope=2")


def test_valid_options_that_cannot_be_known_are_not_guessed(with_hook):
    with_hook("return {'a': lambda slope=1: Line(slope)}['a'](**options)")
    with pytest.raises(qfunm.QfunmError, match=r"no option 'x'\. Its documentation"):
        qfunm.load("function", "line:x=2")


def test_each_load_makes_its_own_component():
    first, second = qfunm.load("function", "exp", t=2), qfunm.load("function", "exp")
    assert (first.t, second.t) == (2, 1)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("-2.5e-3", -0.0025),
        ("-2j", -2j),
        ("1+2i", 1 + 2j),
        ("True", True),
        ("false", False),
        ("none", None),
        ("j", "j"),
        ("pi", "pi"),
        ("default.qubit", "default.qubit"),
        ("a/b:c=d", "a/b:c=d"),
    ],
)
def test_a_written_value_gets_its_type(text, value):
    name, options = parse_selector(f" rule : key = {text} ")
    assert (name, options) == ("rule", {"key": value})
    assert type(options["key"]) is type(value)


@pytest.mark.parametrize("name", ["exp:t", "exp:t=", "exp:=1", "exp:t=1,", "exp:t=1,t=2"])
def test_unreadable_options_are_refused(name):
    with pytest.raises(qfunm.QfunmError, match="name:key=value"):
        qfunm.load("function", name)


def test_an_option_given_both_ways_is_refused():
    with pytest.raises(qfunm.QfunmError, match="Give it once"):
        qfunm.load("function", "exp:t=1", t=2)
