"""The program that a worker process runs. It ends when its standard input does."""

import logging
from typing import IO

from sqlassay.workspace import messages
from sqlassay.workspace.link import Link

_log = logging.getLogger(__name__)


def serve(requests: IO[bytes], replies: IO[bytes], log_level: int) -> None:
    link = Link(requests, replies)
    # Libraries log about SQL that they find odd, which is nothing for users to read.
    logging.getLogger().addHandler(logging.NullHandler())
    logging.getLogger("sqlassay").addHandler(link)
    logging.getLogger("sqlassay").setLevel(log_level)
    try:
        from sqlassay.workspace.answers import answer_all
    except Exception as error:
        _log.info("The analysis cannot be loaded.", exc_info=True)
        _refuse_all(link, error)
    else:
        answer_all(link)


def _refuse_all(link: Link, error: Exception) -> None:
    message = f"The analysis cannot start ({messages.summary(error)}). Install sqlassay again."
    for request in link:
        if isinstance(request, messages.Run):
            link.reply(messages.Refused(message))
