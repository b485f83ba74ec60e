"""Stopping Java in order on Windows, where `terminate` kills it without a checkpoint.

Java shuts down on Ctrl-C. Only a process on the same console can send one, and joining that console
means leaving one's own, so it is done by a process that lives for nothing else.
"""

import subprocess
import sys

CREATE_NO_WINDOW = 0x08000000  # a console of its own, which no terminal shows or closes

_SEND_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
sent = (
    kernel.AttachConsole(int(sys.argv[1]))
    and kernel.SetConsoleCtrlHandler(None, True)
    and kernel.GenerateConsoleCtrlEvent(0, 0)
)
sys.exit(0 if sent else 1)
"""


def interrupt(pid: int) -> bool:
    """Whether Ctrl-C reached the process's console."""
    command = [sys.executable, "-I", "-c", _SEND_CTRL_C, str(pid)]
    return not subprocess.run(command, creationflags=CREATE_NO_WINDOW, check=False).returncode
