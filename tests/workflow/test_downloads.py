"""Files by URL and checksum, from a server of the test's own on this machine."""

import gzip
import hashlib
import socket
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import yaml
from click.testing import CliRunner

from helpers import FAULTS, QUICK, jobs_in, snakemake, write_config, write_study
from metamend import MetamendError
from metamend.cli import main
from metamend.planning.settings import resolve
from metamend.planning.suite import suite_addresses
from metamend.readers import download
from metamend.readers.text import limits

CONTENT = (FAULTS / "unlogged_for_library.csv").read_bytes()
SHA256 = hashlib.sha256(CONTENT).hexdigest()
PACKED = gzip.compress(CONTENT, mtime=0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/absent.csv":
            return self.send_error(404)
        if self.path.startswith("/encoded"):
            self.send_response(200)
            self.send_header("Content-Encoding", "gzip")
            self.end_headers()
            return self.wfile.write(PACKED)
        if self.path == "/chunks.csv":
            self.wfile.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
            return self.wfile.write(b"".join(b"1\r\n%c\r\n" % b for b in CONTENT) + b"0\r\n\r\n")
        cut = self.path == "/cut.csv" or (self.path == "/flaky.csv" and len(self.server.asked) == 1)
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(CONTENT[:100] if cut else CONTENT)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("METAMEND_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda seconds: None))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_a_cut_transfer_is_retried_and_projects_share_the_cache(server, tmp_path):
    for project in ("one", "two"):
        download.fetch(f"{server.url}/flaky.csv", SHA256, tmp_path / project / "a.csv")
        assert (tmp_path / project / "a.csv").read_bytes() == CONTENT
    assert len(server.asked) == 2


@pytest.mark.parametrize(
    ("name", "sha256", "words"),
    [
        ("a.csv", "0" * 64, "does not have the checksum"),
        ("absent.csv", SHA256, "404"),
        ("cut.csv", SHA256, "cut off"),
    ],
)
def test_a_failure_names_the_url_and_leaves_no_file(server, tmp_path, name, sha256, words):
    with pytest.raises(MetamendError, match=f"{server.url}/{name} .*{words}.* put it at "):
        download.fetch(f"{server.url}/{name}", sha256, tmp_path / "a.csv")
    assert files_in(tmp_path) == []


@pytest.mark.parametrize(
    ("name", "content"),
    [("chunks.csv", CONTENT), ("encoded.csv", CONTENT), ("encoded.csv.gz", PACKED)],
    ids=["small chunks", "packed on the way", "packed as stored"],
)
def test_the_file_arrives_however_it_is_sent(server, tmp_path, monkeypatch, name, content):
    monkeypatch.setattr(limits, "MAX_BYTES", len(CONTENT))
    download.fetch(f"{server.url}/{name}", hashlib.sha256(content).hexdigest(), tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == content


def test_the_size_limit_holds_where_no_size_is_announced(server, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", len(CONTENT) - 1)
    with pytest.raises(MetamendError, match="over the size limit"):
        download.fetch(f"{server.url}/encoded.csv", SHA256, tmp_path / "a.csv")
    assert len(server.asked) == 1


def test_a_certificate_that_nobody_vouches_for_is_named(server, tmp_path):
    files = ["-keyout", tmp_path / "key.pem", "-out", tmp_path / "certificate.pem"]
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"]
    subprocess.run([*make, *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate.pem", tmp_path / "key.pem")
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with pytest.raises(MetamendError, match="has a certificate that this machine does not trust"):
        download.fetch(f"{server.url.replace('http', 'https')}/a.csv", SHA256, tmp_path / "a")


def test_no_network_and_the_size_limit(server, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(MetamendError, match="cannot be reached"):
            download.fetch(f"http://127.0.0.1:{deaf.getsockname()[1]}/a", SHA256, tmp_path / "a")
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(MetamendError, match="over the size limit"):
        download.fetch(f"{server.url}/a.csv", SHA256, tmp_path / "a.csv")
    assert files_in(tmp_path) == []


@pytest.mark.parametrize("table", ["https://example.org/a.csv", {"url": "https://example.org/a"}])
def test_a_url_needs_its_checksum(table):
    with pytest.raises(MetamendError, match="needs its checksum"):
        resolve({"datasets": {"a": {"table": table}}})


def test_with_keep_going_a_lost_file_blocks_only_its_dataset(server, tmp_path):
    datasets = {
        "good": {"table": {"url": f"{server.url}/a.csv?key=secret", "sha256": SHA256}},
        "lost": {"table": {"url": f"{server.url}/absent.csv", "sha256": "1" * 64}},
    }
    write_config(tmp_path, {"defaults": QUICK, "datasets": datasets})
    assert jobs_in(snakemake(tmp_path, "-n")) > {f"_downloads/{SHA256[:12]}/a.csv"}
    assert server.asked == []
    assert "absent.csv was answered with 404" in snakemake(tmp_path, "tables", "-k", ok=False)
    assert (tmp_path / "results/good/imputed.csv").exists()

    del datasets["lost"]
    write_config(tmp_path, {"defaults": QUICK, "datasets": datasets})
    assert jobs_in(snakemake(tmp_path, "tables", "-n")) == set()
    commands = snakemake(tmp_path, "-n", "--forceall", "--printshellcmds")
    assert "_downloads" not in commands and server.url in commands and "secret" not in commands


def test_with_keep_going_a_dataset_that_cannot_be_planned_blocks_no_other(tmp_path):
    datasets = {"good": write_study(tmp_path, "good"), "bad": {"table": "absent.csv"}}
    write_config(tmp_path, {"defaults": QUICK, "datasets": datasets})
    assert {"bad/broken", "good/report", "index"} < jobs_in(snakemake(tmp_path, "-nk"))
    assert "no file absent.csv" in snakemake(tmp_path, "results/_broken/bad", "-k", ok=False)


def test_the_suite_is_a_config_of_pinned_addresses_and_sheets(tmp_path):
    run = CliRunner().invoke(main, ["init", str(tmp_path), "--suite"])
    assert run.exit_code == 0 and "download 25 files" in run.output
    datasets = resolve(yaml.safe_load((tmp_path / "config/config.yaml").read_text()))
    assert len(datasets) == 22 and {own["max_missing"] for own in datasets.values()} == {0.5}
    assert all(
        (tmp_path / own["samples"]).exists() for own in datasets.values() if "samples" in own
    )
    assert all(len(entry["url"].split("/")[5]) == 40 for entry in suite_addresses().values())


def test_a_part_of_the_suite_has_the_suites_own_settings(tmp_path):
    def init(folder, *options):
        return CliRunner().invoke(main, ["init", str(tmp_path / folder), *options])

    def datasets_in(folder):
        return resolve(yaml.safe_load((tmp_path / folder / "config/config.yaml").read_text()))

    init("whole", "--suite")
    assert "download 3 files" in init("part", "--suite", "--studies", "faahko", "raspberry").output
    whole = datasets_in("whole")
    assert datasets_in("part") == {name: whole[name] for name in ("raspberry", "faahko")}
    assert "Did you mean 'beer'?" in init("wrong", "--suite", "--studies", "faahko", "ber").output
    assert "need --suite" in init("wrong", "--studies", "beer").output
    assert "unexpected extra argument (beer)" in init("wrong", "--suite", "beer").output
    assert not (tmp_path / "wrong").exists()
