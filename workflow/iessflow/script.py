"""The frame around every rule's script."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iessflow.errors import InputError

PROBLEM_PREFIX = "iessflow: "


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's messages to its log, and end it with one clear line if it fails.

    Scripts import inside this block: much of a short job's time would otherwise go to the garbage
    collector, which walks the libraries' objects again and again as they load, and at exit.
    """
    gc.set_threshold(500_000, 20, 20)
    try:
        with Path(path).open("w", encoding="utf-8", buffering=1) as log:
            terminal, sys.stderr = sys.stderr, log
            try:
                yield
            except Exception as error:
                message = " ".join(str(error).splitlines())
                if not isinstance(error, InputError | OSError):
                    sys.excepthook(type(error), error, error.__traceback__)
                    message = f"a fault in iessflow itself. Please report it, with {path}"
                for stream in (terminal, log):
                    print(PROBLEM_PREFIX + message, file=stream)
                raise SystemExit(1) from None
            finally:
                sys.stderr = terminal
                gc.freeze()
    except OSError as error:  # a full disk takes the log with it
        raise SystemExit(f"{PROBLEM_PREFIX}{path}: {error.strerror}") from None
