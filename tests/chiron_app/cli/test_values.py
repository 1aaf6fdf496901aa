from argparse import ArgumentTypeError

import pytest

from chiron_app.cli import values


@pytest.mark.parametrize(
    ("text", "fraction"), [("0.7%", 0.007), ("0.7 %", 0.007), ("0.007", 0.007), ("7e-3", 0.007), ("0", 0), ("8%", 0.08)]
)
def test_the_error_of_a_scale_is_a_fraction_or_in_percent(text, fraction):
    assert values.scale_error(text) == fraction


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.7", "would be 70%"),
        ("0.1", "would be 10%"),
        ("70%", "no plausible"),
        ("0.007%", "no plausible"),
        ("-0.007", "no plausible"),
        ("nan", "no plausible"),
        ("inf%", "no plausible"),
        ("0.7%%", "not a relative error"),
        ("", "not a relative error"),
    ],
)
def test_an_implausible_error_of_a_scale_is_refused(text, cause):
    with pytest.raises(ArgumentTypeError, match=cause):
        values.scale_error(text)


def test_some_of_the_choices():
    assert values.some_of("b, a,b", "abc") == ("b", "a") and values.some_of("none", "abc") == ()
    for text in ("", "a,d", "a,none"):
        with pytest.raises(ArgumentTypeError, match="some of a, b, c"):
            values.some_of(text, ("a", "b", "c"))
