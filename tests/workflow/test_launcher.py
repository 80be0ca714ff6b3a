"""A forked job behaves as one that Python was started for."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from metamend.planning.launching import Launcher, Order

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")


@pytest.fixture
def run(tmp_path):
    launcher = Launcher()

    def run_script(text, modules=(), **variables):
        script = tmp_path / f"{abs(hash(text))}.py"
        script.write_text(f"import os, sys, time\n{text}")
        return launcher.run(Order(str(script), str(tmp_path), variables, list(modules)))

    yield run_script
    launcher.close()


def test_it_has_its_own_folder_variables_and_state(run, tmp_path):
    first = "import tempfile, json; json.mine = 1; open('a', 'w').write(tempfile.gettempdir())"
    assert run(first, ["json", "no_such_module"], TMPDIR=str(tmp_path)) == 0
    assert (tmp_path / "a").read_text() == str(tmp_path)
    assert run("import json; assert not hasattr(json, 'mine') and 'TMPDIR' not in os.environ") == 0


def test_it_ends_with_its_own_code_and_words(run, capfd):
    assert run("sys.exit(3)") == 3
    assert run("sys.exit('metamend: no file')") == 1
    assert run("1 / 0") == 1
    printed = capfd.readouterr().err
    assert "metamend: no file" in printed and "ZeroDivisionError" in printed


def test_ctrl_c_interrupts_a_job_and_ends_the_launcher(run, capfd):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
    try:
        assert run("os.kill(os.getpid(), 2); time.sleep(30)") == 1
        assert "KeyboardInterrupt" in capfd.readouterr().err
        assert run("os.kill(os.getppid(), 2)") == -signal.SIGINT
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_killed_job_is_noticed_though_its_child_lives(run, tmp_path):
    script = "if child := os.fork():\n open('pid', 'w').write(str(child))\n os.kill(os.getpid(), 9)"
    assert run(f"{script}\ntime.sleep(600)") == -signal.SIGKILL
    os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)


def test_a_killed_launcher_fails_its_job_and_is_started_again(run):
    assert run("os.kill(os.getppid(), 9)") == -signal.SIGKILL
    assert run("pass") == 0


def test_jobs_run_side_by_side_and_each_gets_its_own_code(run):
    meet = "open('{0}.here', 'w')\nwhile sum(f.endswith('here') for f in os.listdir()) < 6:\n"
    scripts = [meet.format(k) + f" time.sleep(0.01)\nsys.exit({k})" for k in range(6)]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, scripts)) == list(range(6))
