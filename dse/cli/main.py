"""The entry point: finds the commands, and turns bad input into a message and exit status 2."""

import atexit
import gc
import importlib
import os
import pkgutil
import warnings
from typing import Any

import click

from dse.cli import commands
from dse.cli.terminal import allow_any_letter, progress_on_stderr, say
from dse.problems import DSEWarning, InputError

# At Python's default, searching the libraries' objects for cycles takes a good part of the time to start.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        allow_any_letter()  # here, because help is printed before any command runs
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            # Each command prints its own problems, in order and with the notes.
            with warnings.catch_warnings(action="ignore", category=DSEWarning), progress_on_stderr():
                return super().invoke(ctx)
        except InputError as error:
            say(error.problems)
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="dse-dashboard")
def main() -> None:
    """Dual system estimation: who did the census miss?

    STUDY is a study file. Without one, the built-in synthetic demo is used.
    """
    # Our matrices are small. On a busy machine BLAS's spinning threads make them several times slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator holds on to what reading a file has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Python would search them all again on its way out.
    atexit.register(gc.freeze)
