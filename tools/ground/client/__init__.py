"""The ground's side of the telecommand link."""

from haltere.tools.ground.client.client import Client, NoReplyError, RefusedError, Reply
from haltere.tools.ground.client.download import download_file, download_log
from haltere.tools.ground.client.upload import upload_file

__all__ = ["Client", "NoReplyError", "RefusedError", "Reply", "download_file", "download_log", "upload_file"]
