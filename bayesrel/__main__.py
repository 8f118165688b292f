"""The process behind `bayesrel` and `python -m bayesrel`."""

import gc
import sys

from bayesrel.cli.main import main


def run() -> int:
    """Collecting garbage among the imported modules, as they load and at exit, would take a third of a command."""
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(run())
