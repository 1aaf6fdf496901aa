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
