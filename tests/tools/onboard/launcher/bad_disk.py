"""Makes the disk under a folder fail, for every way in which Python opens or changes a file.

As `sitecustomize` it does so in each new process, as BAD_DISK says: the condition, a colon and the folder.
"""

import errno
import os
import sys
import time

CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir")
ERRORS = {"full": errno.ENOSPC, "read-only": errno.EROFS, "failing": errno.EIO}


def refuse(condition, folder, event, arguments):
    if not ((event == "open" or event in CHANGES) and str(arguments[0]).startswith(folder)):
        return
    writes = event != "open" or arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if condition == "hung" or (condition == "hung for writes" and writes):
        time.sleep(1e6)
    is_new = not os.path.exists(arguments[0])  # noqa: PTH110
    needs_room = writes and event != "os.remove" and (is_new or (event == "open" and arguments[2] & os.O_TRUNC))
    if {"full": needs_room, "read-only": writes, "failing": True}.get(condition):
        raise OSError(ERRORS[condition], os.strerror(ERRORS[condition]))


if __name__ == "sitecustomize":
    condition, _, folder = os.environ["BAD_DISK"].partition(":")
    sys.addaudithook(lambda event, arguments: refuse(condition, folder, event, arguments))
