import numpy as np
import pytest
from pytest import approx

from observables import PhysMass
from observables.analysis import fit, parse_ensembles
from observables.analysis.fitting.fit import headline, parameter_table, remarks


def test_each_parameter_is_shown_in_its_unit(example):
    result = fit(example, "fpi", free=["L4", "C16"], warn=False)
    assert [(name, unit) for name, _, _, unit in parameter_table(result).rows] == [
        ("L4", "10⁻³"),
        ("C16", "10⁻⁶"),
        ("F0", "MeV"),
        ("a2:fpi", ""),
    ]
    assert [prior for name, _, prior, _ in parameter_table(result).rows if name == "L4"] == ["0.3(1.0)"]
    assert headline(result)[0].endswith(" MeV at the physical point")


@pytest.mark.parametrize(
    ("meta", "fpi", "from_gmo"), [("-", "95", True), ("560", "95", False), ("-", "-", True), ("560", "-", False)]
)
def test_the_physical_point_takes_its_eta_mass_as_the_ensembles_do(meta, fpi, from_gmo):
    result = fit(parse_ensembles(f"mpiL,mpi,mk,meta,fpi,FK/Fpi\n4,200,500,{meta},{fpi},1.17(1)\n"), warn=False)
    if from_gmo:
        assert result.physical_point.meta == approx(np.sqrt((4 * 0.495**2 - 0.135**2) / 3))
        assert "m_η = 566 MeV from Gell-Mann–Okubo" in remarks(result)[0] and "At 548 MeV" in remarks(result)[0]
    else:
        assert result.physical_point == PhysMass() and not any("m_η" in text for text in remarks(result))
