"""The `clique` command. Each command imports the heavy modules only when it runs."""

import sys
from typing import Annotated

import typer

import clique_actors
from clique_actors.cli import _check, _grade, _graph, _list, _replay, _report, _run, _sweep, _view
from clique_actors.cli._streams import guarded_streams
from clique_actors.cli._terminal import show, tell
from clique_actors.errors import CliqueError, InputError, ProtocolError, brief, lacks_memory

_OUT_OF_MEMORY = (
    "out of memory; try a smaller or sparser graph, a protocol that sends fewer messages per "
    "round, or more memory."
)

_app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_app.command("run")(_run.run)
_app.command("check")(_check.check)
_app.command("grade")(_grade.grade)
_app.command("replay")(_replay.replay)
_app.command("view")(_view.view)
_app.command("graph")(_graph.graph)
_app.command("sweep")(_sweep.sweep)
_app.command("report")(_report.report)
_app.command("list")(_list.list_catalogue)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        show(f"clique-actors {clique_actors.__version__}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Emulate the Congested Clique and the Node Congested Clique."""


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 if all is well, 1 if a run or a replay is not, and 2 for bad input."""
    # Only a program of its own can start again, and not one that calls this with arguments.
    if arguments is None and any(own.startswith("--workers") for own in sys.argv):
        from clique_actors.runs import restart_with_common_hashes

        restart_with_common_hashes()
    with guarded_streams() as output:
        status = _status_of(arguments)
        output.flush()
        # A reader that has seen enough, as `head` has, is no failure.
        if output.failure and not isinstance(output.failure, BrokenPipeError):
            tell(f"cannot write to standard output: {output.failure.strerror}", label="error")
            status = status or 2
    sys.exit(status)


def _status_of(arguments: list[str] | None) -> int | str | None:
    notes: list[str] = []
    try:
        _app(arguments, prog_name="clique")
    except SystemExit as stop:
        return stop.code
    except (InputError, ProtocolError) as error:
        tell(str(error), label="error")
        for note in getattr(error, "__notes__", ()):
            tell(note)
        return 2 if isinstance(error, InputError) else 1
    except CliqueError as error:  # a process has died
        tell(". ".join([str(error), *getattr(error, "__notes__", ())]), label="error")
        return 1
    except OSError as error:
        if not lacks_memory(error):
            tell(f"{error.filename or 'the system'}: {error.strerror or error}", label="error")
            return 2
    except UnicodeEncodeError as error:
        cause = f"this system's encoding, {error.encoding}, cannot spell {brief(error.object)}"
        tell(f"{cause}; set PYTHONUTF8=1, or use a UTF-8 locale", label="error")
        return 2
    except Exception as error:
        if not lacks_memory(error):
            raise
        notes = getattr(error, "__notes__", [])
    else:
        return 0
    # Out here, the error is gone, and with it all that the run held.
    tell(" ".join([_OUT_OF_MEMORY, *notes]), label="error")
    return 1
