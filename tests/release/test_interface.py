"""Every name, parameter and attribute of release 8597d91 is still there."""

import pytest

from observables import PhysMass, analysis, registry

from . import interface
from .compare import recorded


@pytest.mark.parametrize("module", interface.MODULES)
def test_names_and_signatures(module):
    present = interface.describe_module(module)
    for name, released in recorded("names")[module].items():
        assert name in present
        assert set(released.get("bases", ())) <= set(present[name].get("bases", ())), name
        if "value" in released:
            assert present[name]["value"] == released["value"], name
        if "signature" in released:
            assert not interface.breaks(released["signature"], present[name]["signature"]), name


@pytest.fixture(scope="module")
def objects():
    return interface.objects()


@pytest.mark.parametrize(("name", "released"), recorded("objects").items(), ids=list(recorded("objects")))
def test_methods_and_attributes(objects, name, released):
    for member, signature in released["members"].items():
        assert hasattr(objects[name], member), member
        if signature is not None:
            assert not interface.breaks(signature, interface.signature(getattr(objects[name], member))), member
    if released["fields"]:  # programs unpack tuples, so none may grow
        assert list(objects[name]._fields) == released["fields"]


def test_the_options_are_taken_and_have_their_defaults(be14):
    mass = PhysMass()
    for total in (
        lambda **options: registry["fpi_V"].evaluate(mass, be14, **options).total,
        lambda **options: registry.evaluate(["fpi_V"], mass, be14, **options)["fpi_V"].total,
        lambda **options: analysis.volume_scan("fpi_V", mass, be14, **options)["fpi_V.total"][0],
        lambda **options: analysis.scale_scan("fpi_V", mass, be14, [0.8], **options)["fpi_V.total"][0],
    ):
        assert total(**interface.OPTIONS | {"mpi_L": 4.0}) == total(mpi_L=4.0)


def test_the_registry_has_the_same_entries():
    """No more either: programs evaluate all of it, and their plugins may have any other name."""
    assert list(interface.describe_registry().items()) == list(recorded("registry").items())


@pytest.mark.parametrize(
    ("present", "is_compatible"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a, b=1, new=0, *, newer=0, c=2: 0, True),
        (lambda a=0, b=1, *, c=2: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda renamed, b=1, *, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1, *, c=3: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
    ],
)
def test_what_counts_as_a_break(present, is_compatible):
    released = interface.signature(lambda a, b=1, *, c=2: 0)
    assert (not interface.breaks(released, interface.signature(present))) == is_compatible
