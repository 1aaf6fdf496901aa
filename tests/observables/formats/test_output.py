import io

import pandas as pd
import pytest

from observables import LECSet, load_lecs
from observables.formats.output import csv_text, write_together


@pytest.mark.parametrize("name", ["run#2", "#2", "run #2", 'a "b", #c', "a\rb"])
def test_text_survives_a_reader_that_skips_comments(name):
    text = csv_text(["name", "x#", "none", "flags"], [[name, 0.5, None, name], ["plain", 1.5, 2.0, ""]], {"set": name})
    frame = pd.read_csv(io.StringIO(text), comment="#")
    assert list(frame["name"]) == [name, "plain"] and list(frame["x#"]) == [0.5, 1.5] and frame["flags"][0] == name
    assert list(frame["none"].isna()) == [True, False] and text.endswith("\nplain,1.5,2.0,\n")


def test_the_name_of_a_set_survives_its_table(tmp_path):
    LECSet({"L4": 3e-4}, name="fit #2").save(tmp_path / "set.csv")
    assert load_lecs(tmp_path / "set.csv").name == "fit #2"


def test_files_are_replaced_all_or_none(tmp_path):
    old = tmp_path / "old"
    old.write_text("old")
    with pytest.raises(FileNotFoundError, match="absent/new"):
        write_together({str(old): "new", str(tmp_path / "absent/new"): "new"})
    assert old.read_text() == "old" and list(tmp_path.iterdir()) == [old]


def test_a_read_only_file_stays_and_so_do_the_others(tmp_path):
    kept, other = tmp_path / "kept.json", tmp_path / "other.json"
    kept.write_text("old")
    kept.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only.*kept.json"):
        write_together({str(other): "new", str(kept): "new"})
    assert kept.read_text() == "old" and list(tmp_path.iterdir()) == [kept]
