"""Parse the command line and report errors without a traceback."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence

from mortality.cli import approve, build, catalogue, compare, explain, export, init, push, schema, verify, versions
from mortality.core.errors import MortalityError
from mortality.core.package import __version__

# Each module has `register(commands)`, which adds its parsers and sets `run` on them.
COMMANDS = (init, build, explain, versions, compare, approve, verify, export, push, catalogue, schema)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 on bad input or a failed check, and 2 on a wrong command line."""
    # dbt and the imports make millions of small objects. Looking for garbage less often, and not at all on the way
    # out, saves a fifth of a small build.
    gc.set_threshold(100_000, 20, 100)
    atexit.register(gc.freeze)
    parser = argparse.ArgumentParser(prog="mortality", description="Make, version and use mortality tables.")
    parser.add_argument("--version", action="version", version=f"mortality {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for module in COMMANDS:
        module.register(commands)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except BrokenPipeError:  # as after `| head`. Python would complain once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (MortalityError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Published versions are unchanged.", file=sys.stderr)
        return 130
    return 0
