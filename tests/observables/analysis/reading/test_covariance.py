import pytest

from observables import InputFileError
from observables.analysis import read_covariance


def test_a_covariance_file(tmp_path):
    path = tmp_path / "covariance.csv"
    for text in (",A,B\nA,4,1\nB,1,9\n", "A 4 1\nB 1 9\n", "B;A;;note\n1,0;4,0;A;x\n9;1;B;y\n"):
        path.write_text(text)
        labels, matrix = read_covariance(path)
        assert labels == ["A", "B"] and matrix.tolist() == [[4, 1], [1, 9]]
    for text, cause in (("A,4,1\n", "square"), ("A,4,1\nB,1\n", "line 2"), ("A,4,1\nB,x,1\n", "line 2")):
        path.write_text(text)
        with pytest.raises(InputFileError, match=cause):
            read_covariance(path)


@pytest.mark.parametrize(
    "text",
    [
        ",b,a\nA,1,4\nB,9,1\n",
        "# B A\nA 1 4\nB 9 1\n",
        '"B" "A"\n"A" 1 4\n"B" 9 1\n',
        ",ensemble,B,A\n0,A,1,4\n1,B,9,1\n",
        r"& B & A \\ A & 1 & 4 \\ B & 9 & 1 \\",
        "# from B and A at 220 MeV\nA 4 1\nB 1 9\n",
    ],
)
def test_the_header_gives_the_order(text, tmp_path):
    (tmp_path / "matrix").write_text(text)
    labels, matrix = read_covariance(tmp_path / "matrix")
    assert labels == ["A", "B"] and matrix.tolist() == [[4, 1], [1, 9]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",B,C\nA,4,1\nB,1,9\n", "each row once"),
        ("# in units of 1e-6\nA,4,1\nB,1,9\n", "power of ten"),
        ("10^6 cov,A,B\nA,4,1\nB,1,9\n", "power of ten"),
        ("# MeV^2\nA,4,1\nB,1,9\n", "GeV"),
        ("A,1,0.3\nB,0.3,1\n", "correlations"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause, tmp_path):
    (tmp_path / "matrix").write_text(text)
    with pytest.raises(InputFileError, match=cause):
        read_covariance(tmp_path / "matrix")
