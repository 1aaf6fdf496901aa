import pickle

import pytest

from observables import InputFileError, analysis
from observables.base.messages import REMEDIES, Message, Remedy, prefixed, restored, reworded, without_remedy

NO_SCALE = Message("no_scale", "the table needs w₀", Remedy("give_scale", name="w0"))


def test_each_front_end_words_the_remedy():
    assert NO_SCALE.startswith('the table needs w₀: pass --scale "w0=')
    assert reworded(NO_SCALE, {"give_scale": ". Type {name} under Scale"}) == "the table needs w₀. Type w0 under Scale"
    assert reworded(NO_SCALE, {"give_scale": ""}) == without_remedy(NO_SCALE) == "the table needs w₀"
    assert reworded("plain --text", {}) == without_remedy("plain --text") == "plain --text"


@pytest.mark.parametrize(
    "handed_on",
    [
        lambda message: str(ValueError(message)),
        lambda message: pickle.loads(pickle.dumps(message)),
        lambda message: prefixed("", message),
    ],
)
def test_the_pieces_survive(handed_on):
    message = handed_on(NO_SCALE)
    assert (message, message.code, without_remedy(message)) == (NO_SCALE, "no_scale", "the table needs w₀")


def test_a_refusal_has_its_code_and_remedies():
    with pytest.raises(InputFileError) as refusal:
        analysis.parse_ensembles("L [fm], mpi [MeV]\n4, 220")
    message = refusal.value.args[0]
    assert message.code == "missing_column" and "--" not in message.statement
    assert [remedy.code for remedy in message.remedies] == ["point_to_column", "use_two_flavours"]


@pytest.mark.parametrize("code", [code for code, words in REMEDIES.items() if "{" not in words])
def test_a_stored_warning_gets_its_remedy_back(code):
    text = f"{Message('any', 'something is wrong', Remedy(code))}"
    assert restored("any", text) == text and without_remedy(restored("any", text)) == "something is wrong"
