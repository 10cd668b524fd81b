"""The `seqdb` command. The library raises, and `main` turns that into one line and a status."""

import contextlib
import gc
import importlib
import logging
import os
import signal
import sys
from typing import Any, NoReturn

import click

from seqdb import __version__, progress
from seqdb.errors import SeqdbError, UsageError

# Listed here so that --help imports none of them.
_COMMANDS = {
    "build": "Build a database from FASTA files.",
    "add": "Append records to a database.",
    "info": "Describe a database.",
    "check": "Check a database against its checksums.",
    "fetch": "Print regions as FASTA.",
    "search": "Find patterns exactly, or within k mismatches or edits.",
    "map": "Map reads to SAM.",
    "score": "Find windows by a substitution or weight matrix.",
    "factors": "Match every fixed-length factor of a query.",
    "repeats": "Find exact and approximate repeats.",
    "align": "Align two sequences end to end.",
    "lcs": "Find a longest common subsequence from fragments.",
    "motifs": "Find shared motifs, and their z-scores.",
    "serve": "Serve a local page for a database.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"seqdb.cli.{cmd_name}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="seqdb %(version)s")
def commands() -> None:
    """Build an index of DNA or protein sequences once, then search it without missing a hit."""


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        with commands.make_context("seqdb", list(arguments), obj=arguments) as context:
            commands.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        where = error.ctx.command_path if error.ctx else "seqdb"
        return _fail(f"{error.format_message().rstrip('.')}; see {where} --help", 2)
    except SeqdbError as error:
        return _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except BrokenPipeError:
        return 0
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}; check free space and permissions", 1)
    except MemoryError:
        return _fail("out of memory; use fewer threads, or build with a smaller --shard-size", 1)
    except KeyboardInterrupt:
        return 130
    except SystemError as error:  # numba's wrapping of a Ctrl-C that came during a kernel
        if isinstance(error.__cause__, KeyboardInterrupt):
            return 130
        raise
    return 0


def _fail(message: str, status: int) -> int:
    print("seqdb: error:", " ".join(message.splitlines()), file=sys.stderr)
    return status


def main() -> NoReturn:
    # No command does linear algebra that is worth a pool of spinning threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    logger = logging.getLogger("seqdb")
    logger.addHandler(handler := logging.StreamHandler())
    handler.setFormatter(logging.Formatter("seqdb: %(message)s"))
    logger.setLevel(logging.INFO)
    progress.enabled = True
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it too cleans up
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    # All files are closed. Taking the compiler apart, or waiting for a kernel, would only be slow.
    os._exit(status)
