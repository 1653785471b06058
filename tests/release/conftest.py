import json

import pytest

from mfpce_app.cli import main


@pytest.fixture
def printed(capsys):
    def run(command):
        capsys.readouterr()
        assert main([*command.split(), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run
