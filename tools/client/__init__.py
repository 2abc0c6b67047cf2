"""The ground's side of the telecommand link."""

from tools.client.client import Client, NoReplyError, RefusedError, Reply
from tools.client.download import download_log

__all__ = ["Client", "NoReplyError", "RefusedError", "Reply", "download_log"]
