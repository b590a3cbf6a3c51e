"""The command line. With `--json` it answers `playtrail`, which does the printing."""

from __future__ import annotations

import argparse
import json
import sys
from typing import Any

from ..settings import read_settings
from . import spool
from .config import config_file
from .doctor import counted, examine

COLUMNS = ("run", "state", "started", "destination", "playbook", "error")
RUNS_HELP = "a run's UUID or its first characters, or the URL that runs wait for"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="playtrail.py", description="Playtrail's commands for a controller")
    parser.add_argument("--json", action="store_true", help="print JSON")
    commands = parser.add_subparsers(dest="command", required=True)
    doctor = commands.add_parser("doctor", help="check that a run started from this folder would be recorded")
    doctor.add_argument("--reader-home", help=argparse.SUPPRESS)
    about = "runs on this controller that have not reached their server"
    actions = commands.add_parser("spool", help=about).add_subparsers(dest="action", required=True)
    actions.add_parser("list", help="show the runs that wait, and why")
    actions.add_parser("flush", help="deliver each waiting run to the server that it was recorded for")
    redirect = actions.add_parser("redirect", help="give waiting runs another server")
    redirect.add_argument("--to", required=True, metavar="URL")
    for action in (redirect, actions.add_parser("drop", help="delete waiting runs for good")):
        action.add_argument("runs", nargs="*", metavar="RUN", help=RUNS_HELP)
        action.add_argument("--all", action="store_true", help="every run in the spool")
    return parser


def _answer(options: argparse.Namespace) -> list[dict[str, Any]]:
    if options.command == "doctor":
        return [finding._asdict() for finding in examine(options.reader_home)]
    settings = read_settings(config_file())[0]
    if options.action == "list":
        return spool.spooled_runs(settings)
    if options.action == "flush":
        return spool.flush(spool.spooled_runs(settings))
    runs = spool.chosen_runs(settings, options.runs, options.all)
    if options.action == "redirect":
        spool.redirect(runs, options.to)
    else:
        spool.drop(runs)
    return runs


def _printable(value: Any) -> str:
    return "".join(char if char.isprintable() else "?" for char in str(value or "-"))


def _print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())


def _print_flushed(runs: list[dict[str, Any]]) -> int:
    for run in runs:
        if run["error"]:
            print(
                f"Run {run['run']} has not reached {run['destination']}: {_printable(run['error'])}.", file=sys.stderr
            )
        for why in run["rejections"]:
            print(f"In run {run['run']}, {_printable(why)}. It is kept in {run['folder']}.", file=sys.stderr)
    failed = sum(bool(run["error"]) for run in runs)
    print(f"Delivered {len(runs) - failed} of {counted(len(runs), 'run')}." if runs else "No run waits for a server.")
    return 1 if failed else 0


def _print(options: argparse.Namespace, rows: list[dict[str, Any]]) -> int:
    if options.command == "doctor":
        _print_table([["ok" if row["ok"] else "problem", row["check"], _printable(row["detail"])] for row in rows])
        return 0 if all(row["ok"] for row in rows) else 1
    if options.action == "flush":
        return _print_flushed(rows)
    if options.action == "redirect":
        print(f"Redirected {counted(len(rows), 'run')}. `spool flush` delivers them.")
    elif options.action == "drop":
        print(f"Dropped {counted(len(rows), 'run')}.")
    elif rows:
        _print_table([list(COLUMNS), *([_printable(row[column]) for column in COLUMNS] for row in rows)])
    else:
        print("The spool is empty.")
    return 0


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    try:
        rows = _answer(options)
    except (spool.UsageError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    if options.json:
        print(json.dumps(rows))
        return 0
    return _print(options, rows)
