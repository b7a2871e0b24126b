"""With --report polymix-run stays as a parent. A job must meet signals, timers and pipes as it does alone."""

import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

REPORT = [str(Path(sys.executable).with_name("polymix-run")), "--report"]
pytestmark = pytest.mark.parametrize("prefix", [[], REPORT], ids=["alone", "under"])

# Real-time signals are queued, so none hides a second copy. The last one is delivered last.
COUNTER = """
import signal
awaited = {signal.SIGINT, signal.SIGHUP, signal.SIGTSTP, signal.SIGRTMIN, signal.SIGRTMAX}
signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
print("ready", flush=True)
while (number := signal.sigwait(awaited)) != signal.SIGRTMAX:
    print(number, flush=True)
"""


def start(prefix, job, **keywords):
    return subprocess.Popen([*prefix, sys.executable, "-c", job], stdout=subprocess.PIPE, text=True, **keywords)


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_each_signal_comes_once(prefix, send):
    with start(prefix, COUNTER, start_new_session=True) as job:
        assert job.stdout.readline() == "ready\n"
        for number in 5 * [signal.SIGRTMIN, signal.SIGINT, signal.SIGTSTP]:
            send(job.pid, number)
            assert job.stdout.readline() == f"{int(number)}\n"
        os.kill(job.pid, signal.SIGRTMAX)
        assert job.stdout.read() == "" and job.wait() == 0


def test_a_terminal_interrupts_and_hangs_up(prefix):
    pid, terminal = pty.fork()
    if not pid:
        job = "import signal; signal.signal(2, lambda *_: print('Ctrl-C')); print('ready'); import time; time.sleep(60)"
        os.execv((command := [*prefix, sys.executable, "-c", job])[0], command)
    with os.fdopen(terminal, "rb", buffering=0) as lines:
        assert lines.readline() == b"ready\r\n"
        os.write(terminal, b"\x03")
        assert lines.readline().endswith(b"Ctrl-C\r\n")
    assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGHUP


def test_an_alarm_is_inherited(prefix):
    with start(prefix, "import signal; print(signal.alarm(0) > 500)", preexec_fn=lambda: signal.alarm(999)) as job:
        assert job.stdout.read() == "True\n"
    with start(prefix, "import time; time.sleep(60)", preexec_fn=lambda: signal.alarm(1)) as job:
        assert job.wait() == -signal.SIGALRM


def test_the_job_stops_and_continues(prefix):
    with start(
        prefix, "print('ready', flush=True); print(input())", stdin=subprocess.PIPE, preexec_fn=os.setpgrp
    ) as job:
        assert job.stdout.readline() == "ready\n"
        for send in os.kill, os.killpg:
            send(job.pid, signal.SIGTSTP)
            assert os.WSTOPSIG(os.waitpid(job.pid, os.WUNTRACED)[1]) == signal.SIGTSTP
            send(job.pid, signal.SIGCONT)
        assert job.communicate("on\n", timeout=60)[0] == "on\n"


def test_the_job_reaches_its_parent_and_closes_its_pipe(prefix):
    job = "import os, signal; os.kill(os.getppid(), signal.SIGURG); os.close(1); input()"
    received = []
    previous = signal.signal(signal.SIGURG, lambda number, _: received.append(number))
    with start(prefix, job, stdin=subprocess.PIPE) as job:
        assert job.stdout.read() == ""
        job.communicate("\n")
    signal.signal(signal.SIGURG, previous)
    assert received == [signal.SIGURG]
