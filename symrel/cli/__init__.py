"""The `symrel` command: arguments in, a library call, output out.

A module of commands lists its `COMMANDS`, and imports the library inside them so that --help is quick.
"""

import gc
import sys


def main() -> None:
    """Run the command line, and exit with its status."""
    from symrel.cli.supervisor import supervise

    def work() -> int:
        from symrel.cli.app import run  # here, so that Ctrl-C stops the imports too without a traceback

        return run(sys.argv[1:])

    gc.set_threshold(2_000_000)  # a model is millions of small objects, with hardly a cycle among them
    sys.exit(supervise(work))
