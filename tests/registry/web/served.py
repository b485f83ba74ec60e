"""`graft serve` in a process of its own, on a free port of loopback."""

import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

GRAFT = [sys.executable, "-c", "from registry.cli import run; run()"]


@dataclass
class Served:
    process: subprocess.Popen
    address: str
    printed: str


@contextmanager
def serving(*options):
    command = [*GRAFT, "serve", "--port", "0", *map(str, options)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        printed = ""
        while "Ctrl-C" not in printed:
            line = process.stdout.readline()
            assert line, printed
            printed += line
        try:
            yield Served(process, printed.partition("Graft is at ")[2].split()[0], printed)
        finally:
            process.terminate()
            log = process.communicate()[0]
            print(log)
        assert "Traceback" not in log
