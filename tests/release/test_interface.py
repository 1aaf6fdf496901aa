"""Every name, parameter and attribute of each release is still there."""

import pytest

from observables import PhysMass, analysis, bundled_lecs, load_lecs, registry, theories

from . import interface
from .compare import RELEASES, RTOL_IN_A_BOX, assert_holds, cases, ignore_warnings, recorded
from .stored import assert_same_set

pytestmark = ignore_warnings


@pytest.mark.parametrize(("release", "module"), cases("names"))
def test_names_and_signatures(release, module):
    present = interface.describe_module(module)
    for name, released in recorded(release, "names")[module].items():
        assert name in present
        assert set(released.get("bases", ())) <= set(present[name].get("bases", ())), name
        if "value" in released:
            assert present[name]["value"] == released["value"], name
        if "signature" in released:
            assert not interface.breaks(released["signature"], present[name]["signature"]), name


@pytest.mark.parametrize(("release", "name"), cases("objects"))
def test_methods_and_attributes(release, name):
    objects, released = interface.objects(), recorded(release, "objects")[name]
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


@pytest.mark.parametrize("release", RELEASES)
def test_the_registry_has_the_same_entries(release):
    """No more either: programs evaluate all of it, and their plugins may have any other name."""
    assert list(interface.describe_registry(registry).items()) == list(recorded(release, "registry").items())


@pytest.mark.parametrize(("release", "name"), cases("theories"))
def test_a_theory_has_the_same_inputs_sets_and_entries(release, name):
    released, theory = recorded(release, "theories")[name], theories[name]
    assert theory.name == name
    assert not interface.breaks(released["masses"], interface.signature(theory.masses))
    assert not interface.breaks(released["lecs"], interface.signature(theory.lecs))
    assert set(released["bundled"]) <= set(bundled_lecs(name))
    entries = released.get("registry") or recorded(release, "registry")
    assert list(interface.describe_registry(theory.registry).items()) == list(entries.items())


@pytest.mark.parametrize(("release", "name"), cases("theories"))
def test_a_theory_gives_the_same_totals(release, name):
    released, present = recorded(release, "theories")[name], interface.totals(theories[name])
    assert_holds(released["totals"], present)
    assert_holds(released["totals in a box"], present, RTOL_IN_A_BOX)


@pytest.mark.parametrize(("release", "name"), cases("sets"))
def test_a_bundled_set_is_the_same(release, name):
    """Links and programs hold only its name."""
    assert_same_set(recorded(release, "sets")[name], load_lecs(name))


@pytest.mark.parametrize(("release", "name"), cases("values"))
def test_a_call_gives_the_same(release, name):
    assert_holds(recorded(release, "values")[name], interface.values()[name], rtol=1e-7)  # some are solved for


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
