"""The child's first lines: runs whichever Haltere the search path gives, and tells the launcher why it crashed.

It is run by its path, from a whole copy of the original, and imports nothing of Haltere's itself.
"""

import ctypes
import os
import runpy
import signal
import socket
import sys
import traceback

_PR_SET_PDEATHSIG = 1


def _main() -> None:
    launcher, address = int(sys.argv.pop(1)), sys.argv.pop(1)
    # A flight that outlived its launcher would hold the board, with nobody to watch it.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != launcher:
        sys.exit(1)
    try:
        runpy.run_module("haltere", run_name="__main__")
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        file_name = place.filename.rpartition("/")[2]
        cause = f"CRASH={type(error).__name__}: {str(error)[:100]} ({file_name}, line {place.lineno})"
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(cause.encode(errors="replace"), f"\0{address}")
        raise


if __name__ == "__main__":
    _main()
