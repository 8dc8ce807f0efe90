"""The `mcmc-lab` command. Only the standard library is imported until a command is chosen."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from mcmc_lab import __version__
from mcmc_lab.errors import InputError, printable, suggest
from mcmc_lab.execution.imports import import_for_good

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_EXAMPLES = """examples:
  mcmc-lab run sampler=opra target=banana
  mcmc-lab run -m sampler=rapt,opra target=banana target.dimension=2,20
  mcmc-lab reproduce opra/table1 --scale ci
  mcmc-lab report DIR
  mcmc-lab compare DIR DIR

exit status: 0 done, 1 a replicate or a comparison failed, 2 bad input, 130 interrupted"""

_RUN_KEYS = """keys:
  sampler, target      by name; `mcmc-lab list` shows them
  replicates           independent runs
  iterations           of each chain, warm-up included
  seed, workers, out   the seed, the cores to use, and the output folder
  sampler.*, target.*  their own settings; `--cfg job` shows them all"""

_COMPLETION = """to turn it on, put one of these in the shell's start-up file:
  eval "$(mcmc-lab completion bash)"
  eval "$(mcmc-lab completion zsh)"
  mcmc-lab completion fish | source"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _add_config_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-cd", "--config-dir", action="append", default=[], metavar="DIR", help="your own configs"
    )


def _add_code_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--allow-code", action="store_true", help="run the Python files that it names"
    )


def _parsers() -> tuple[_Parser, dict[str, _Parser]]:
    top = _Parser(
        prog="mcmc-lab",
        description="An experiment runner for multimodal MCMC and Bayesian evidence.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"mcmc-lab {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, text: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=text,
            description=f"{text.capitalize()}.",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    run = command("run", "run a sampler on a target, or a sweep", _RUN_KEYS)
    run.add_argument("overrides", nargs="*", metavar="key=value")
    run.add_argument("-m", "--multirun", action="store_true", help="sweep over lists of values")
    run.add_argument("-c", "--cfg", choices=["job"], help="show the resolved config, and stop")
    run.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)  # always done
    run.add_argument("-cn", "--config-name", default="config", metavar="NAME", help="its top file")
    _add_config_options(run)

    reproduce = command("reproduce", "rerun published tables and figures, and judge each number")
    reproduce.add_argument(
        "experiments",
        nargs="+",
        metavar="WHAT",
        help="opra/table1, a paper, a YAML file, or all; also executor=dask",
    )
    reproduce.add_argument("--scale", default="standard", help="ci, standard (default) or paper")
    reproduce.add_argument("--out", metavar="DIR", help="default: a new folder under outputs/")
    reproduce.add_argument("--workers", metavar="N", help="default: one for each core")
    reproduce.add_argument("--seed", metavar="N", help="default: each experiment's own")

    _add_code_option(reproduce)
    _add_config_options(reproduce)

    resume = command("resume", "finish or extend a run, a sweep or a reproduction")
    resume.add_argument("folder", metavar="DIR")
    resume.add_argument(
        "overrides", nargs="*", metavar="key=value", help="replicates, workers, executor, launcher"
    )
    _add_code_option(resume)

    report = command("report", "write DIR/report.html, with its figures and tables as files")
    report.add_argument("folder", metavar="DIR", help="a stored run, sweep or reproduction")

    compare = command("compare", "compare models by their evidence")
    compare.add_argument(
        "folders", nargs="+", metavar="DIR", help="stored runs, or a sweep over models"
    )
    compare.add_argument(
        "--format",
        choices=["text", "markdown", "latex", "csv"],
        default="text",
        help="default: text",
    )

    _add_config_options(command("list", "show samplers, targets, which pairs fit, and experiments"))

    check = command("check", "test that a sampler leaves its target invariant")
    check.add_argument(
        "overrides", nargs="*", metavar="key=value", help="sampler=NAME and its settings"
    )
    check.add_argument("--draws", type=int, default=20_000, metavar="N", help="default: 20000")
    check.add_argument(
        "--steps", type=int, default=10, metavar="N", help="of each draw; default: 10"
    )
    _add_config_options(check)

    completion = command("completion", "print a script that completes commands", _COMPLETION)
    completion.add_argument("shell", choices=["bash", "zsh", "fish"])
    return top, commands.choices


def dispatch(arguments: Sequence[str], load: Callable[[str], ModuleType] = import_module) -> int:
    """Run a command line, and return its exit status."""
    try:
        top, commands = _parsers()
        if "_ARGCOMPLETE" in os.environ:  # the shell is asking; this answers and exits
            import_module("mcmc_lab.cli.completion_command").complete(top)
        if not arguments or arguments[0].startswith("-"):
            top.parse_args(arguments or ["--help"])
        name, *rest = arguments
        if name not in commands:
            hint = f"Did you mean `run {name}`?" if "=" in name else suggest(name, commands)
            raise InputError(f"There is no command {name}. {hint}")
        options = commands[name].parse_intermixed_args(rest)
        succeeded = load(f"mcmc_lab.cli.{name}_command").main(options)
    except InputError as error:
        _tell(f"error: {error}")
        return BAD_INPUT
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except OSError as error:
        _tell(f"error: {error}")
        return FAILED
    except KeyboardInterrupt as interrupt:
        _tell(f"Interrupted. {interrupt}")
        return INTERRUPTED
    return DONE if succeeded else FAILED


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def main() -> NoReturn:
    """The entry point."""
    # Workers are the only parallelism. BLAS would start its own threads as soon as it loads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system ends a job
    status = dispatch(sys.argv[1:], import_for_good)
    if status == INTERRUPTED:
        sys.stdout.flush()
        os._exit(status)  # a worker may still be inside the compiler
    sys.exit(status)
