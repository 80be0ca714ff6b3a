"""The KEGG client, against a mock of the service on this machine."""

import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from helpers import snakemake, write_config, write_study
from metamend.errors import InputError
from metamend.network.kegg import Client, from_kegg
from metamend.network.metabolic import Metabolic


class Mock(BaseHTTPRequestHandler):
    """A chain of 25 compounds."""

    def do_GET(self):
        self.server.calls.append((time.monotonic(), self.path))
        if len(self.server.calls) in self.server.failing:
            self.send_error(503)
            return
        if self.path == "/link/compound/reaction":
            lines = [f"rn:R{r:05}\tcpd:C{9000 + r + k:05}" for r in range(24) for k in (0, 1)]
        else:
            lines = [
                f"ENTRY       {name}    Compound\nEXACT_MASS  {int(name[1:]) / 50}\n///"
                for name in self.path.removeprefix("/get/").split("+")
                if name not in self.server.withdrawn
            ]
        status, lines = self.server.wrong.get(len(self.server.calls), (200, lines))
        self.send_response(status)
        self.end_headers()
        self.wfile.write("\n".join(lines).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Mock) as mock:
        mock.calls, mock.failing, mock.url = [], set(), f"http://127.0.0.1:{mock.server_port}"
        mock.wrong, mock.withdrawn = {}, set()
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        yield mock
        mock.shutdown()


def test_it_keeps_to_the_limits_and_retries(server, tmp_path):
    server.failing = {2}
    network = from_kegg(Client(server.url, tmp_path))
    assert (len(network.compounds), len(network.edges)) == (25, 24)
    assert network.compounds.set_index("id").at["C09005", "mass"] == 180.1
    assert [path.count("C0") for _, path in server.calls] == [0, 10, 10, 10, 5]
    assert np.diff([moment for moment, _ in server.calls]).min() >= 1 / 3


def test_a_broken_download_resumes(server, tmp_path):
    server.failing = {3, 4}
    with pytest.raises(InputError, match="Run again to resume"):
        from_kegg(Client(server.url, tmp_path, retries=1))
    assert len(from_kegg(Client(server.url, tmp_path)).compounds) == 25
    assert len(server.calls) == 6


def test_the_rule_asks_again_after_any_wrong_reply(server, tmp_path):
    page, half = ["<html>Please sign in</html>"], ["ENTRY       C09020    Compound", "///"]
    server.wrong = {1: (200, page), 3: (200, []), 5: (404, []), 7: (200, half)}
    network = {"source": "kegg", "kegg_url": server.url}
    write_config(tmp_path, {"datasets": {"a": {**write_study(tmp_path, "a"), "network": network}}})
    snakemake(tmp_path, "--until", "metabolic")
    (folder,) = (path.parent for path in tmp_path.glob("results/_network/*/edges.parquet"))
    network = Metabolic.load(folder)
    assert (len(network.compounds), len(network.edges), len(server.calls)) == (25, 24, 8)


def test_an_answer_without_entries_is_not_kept(tmp_path, monkeypatch):
    client, answers = Client("http://localhost", tmp_path), iter(["\n", "rn:R00001\tcpd:C00001\n"])
    monkeypatch.setattr(client, "_fetch", lambda path: next(answers))
    assert ["R00001" in client.get("link/compound/reaction") for _ in range(3)] == [
        False,
        True,
        True,
    ]


def test_a_compound_that_kegg_always_omits_is_named_and_passed_over(server, tmp_path):
    server.withdrawn = {"C09005"}
    network = from_kegg(Client(server.url, tmp_path))
    assert (len(network.compounds), network.omitted) == (24, ["C09005"])
