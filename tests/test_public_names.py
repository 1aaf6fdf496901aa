"""What is public has to keep working, so it grows only on purpose. The paper's names are tested with `chiron`."""

from importlib import import_module

import pytest

PUBLIC = {
    "integrals": """AccuracyError AccuracyWarning ThresholdError bessel_i bessel_k box_sunset box_tadpole bubble
        complex_sunset dilogarithm integrate integrate_box integrate_path principal_value sunset tadpole theta2d
        theta2d_minus_one theta2d_second_moment theta30 theta30_minus_one theta32 theta34""",
    "observables": """AccuracyError AccuracyWarning Ci HBARC InputFileError LECSet Li Loops NoSolutionError Observable
        PhysMass PluginError PluginWarning Reference Result ThresholdError ValidityWarning WrongTheoryError bundled_lecs
        consistent_masses convert_masses load_lecs load_masses load_plugin parse_lecs registry theories""",
    "observables.analysis": """Extrapolation extrapolate load_extrapolation
        Correction Ensembles Fit Scan chiral_scan correct example_ensembles fit load_fit
        parse_ensembles read_covariance read_ensembles scale_scan set_scale smallest_box volume_map volume_scan""",
    "chiron_app": "State explorer plot save_figure view",
}


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names(package):
    module = import_module(package)
    assert sorted(module.__all__) == sorted(PUBLIC[package].split())
    assert all(getattr(module, name).__doc__ for name in module.__all__)
