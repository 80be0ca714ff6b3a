"""Drive Debian's Firefox through Marionette, its own protocol. Playwright needs a patched build."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager

START_SECONDS = 60


class Firefox:
    """The three methods of Playwright's page that the tests of both browsers use."""

    def __init__(self, connection):
        self.stream = connection.makefile("rwb")
        self._read()
        self._ask("WebDriver:NewSession")

    def _read(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def _ask(self, command, **parameters):
        message = json.dumps([0, 1, command, parameters]).encode()
        self.stream.write(b"%d:%b" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self._read()
        assert error is None, error
        return result

    def goto(self, url):
        self._ask("WebDriver:Navigate", url=url)

    def go_back(self):
        self._ask("WebDriver:Back")

    def evaluate(self, expression):
        return self._ask("WebDriver:ExecuteScript", script=f"return {expression}", args=[])["value"]


@contextmanager
def started(program, profile):
    """A headless Firefox that listens on a free port of this machine."""
    (profile / "user.js").write_text('user_pref("marionette.port", 0);')
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    port = profile / "MarionetteActivePort"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            for _ in range(10 * START_SECONDS):
                if port.exists() and port.read_text():
                    break
                time.sleep(0.1)
            with socket.create_connection(("127.0.0.1", int(port.read_text()))) as connection:
                yield Firefox(connection)
        finally:
            process.terminate()
