import socket

import pytest

from geonb.cli import main
from geonb.widgets.server import configuration


def test_a_file_that_cannot_be_read_is_reported_in_the_terminal(tmp_path, capsys):
    assert main(["serve", str(tmp_path / "absent.csv")]) == 1
    assert "absent.csv" in capsys.readouterr().err


def test_a_port_in_use_is_reported(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--no-browser", "--port", str(taken.getsockname()[1])]) == 1
    assert "another --port" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("host", "has_token"),
    [("127.0.0.1", False), ("localhost", False), ("::1", False), ("0.0.0.0", True), ("", True)],
)
def test_any_host_but_loopback_gets_a_token(host, has_token):
    """Only the settings are made here. Nothing listens."""
    assert configuration(host, None, False).Voila.get("auto_token", False) is has_token
