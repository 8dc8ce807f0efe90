"""`mcmc-lab report`"""

from argparse import Namespace

from mcmc_lab.cli.terminal import say
from mcmc_lab.report.page import write_report
from mcmc_lab.store.folder import locked
from mcmc_lab.store.manifest import read_manifest
from mcmc_lab.text import user_path


def main(options: Namespace) -> bool:
    """Always true: the page tells of any failures."""
    folder = user_path(options.folder)
    read_manifest(folder)  # before the lock leaves a file in what may be no run's folder
    with locked(folder):
        page = write_report(folder)
    say(f"Report: {page}")
    say(f"Its figures and tables: {folder / 'report'}")
    return True
