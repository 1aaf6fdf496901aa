"""The controls, driven by what a browser would send."""

import base64

import pytest

from chiron_app import State
from chiron_app.dashboard import widgets


@pytest.mark.parametrize("text", ["-5", "", "nan", "inf", "1e999", "heavy", None, [1]])
def test_a_refused_number_names_its_control_and_changes_nothing(text):
    state = State(max_mpi=0.4)
    field = widgets.slider(state, "max_mpi", "Largest pion mass", "", 1, 1e3, "MeV")
    field.sent = [text, 7]
    assert field.shown["complaint"].startswith("Largest pion mass must be a number from 10 to 2000 MeV")
    assert (state.max_mpi, field.shown["text"], field.shown["answered"]) == (0.4, "400", 7)
    field.sent = ["350,5", 8]
    assert (state.max_mpi, field.shown["complaint"]) == (0.3505, "")


def test_a_click_changes_one_entry_of_a_list_and_only_offered_values_pass():
    state = State(shifts=["fk_shift", "mpi_shift"])
    options = {"a": "mpi_shift", "b": "fpi_shift", "c": "fk_shift"}
    control = widgets.select(state, "shifts", "Observables", options, "")
    control.receive(["a", "c", "b"])
    assert state.shifts == ["fk_shift", "mpi_shift", "fpi_shift"]
    for wrong in (["z"], "a", [["a"]], None):
        control.receive(wrong)
        assert len(state.shifts) == 3 and "Observables" in control.shown["complaint"]


def test_a_download_sends_bytes_each_time_or_says_why_not():
    control = widgets.download(lambda: b"\x00\xff", filename="a.pdf", label="PDF", explanation="")
    control.receive(True)
    first = control.file
    control.receive(True)
    assert base64.b64decode(first[1]) == b"\x00\xff" and control.file != first
    control = widgets.download(lambda: str(float("x")), filename="a", label="A", explanation="")
    control.receive(True)
    assert not control.file and "could not convert" in control.shown["complaint"] and not control.shown["busy"]
