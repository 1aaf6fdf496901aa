import pytest

from chiron_app.cli.main import main


@pytest.fixture
def chiron(capsys, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("CHIRON_NUM_THREADS", "2")

    def run(command, *more, code=0):
        assert main([*command.split(), *map(str, more)]) == code
        return capsys.readouterr()

    return run
