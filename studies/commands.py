"""What each command does. `run` and `reproduce` return whether every result is sound."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..adapters.errors import InputError
from .output.streams import Progress, say, stdout_guarded
from .settings import keyword


def run(
    path: Path,
    methods: Sequence[str] | None,
    seed: int | None,
    output: str,
    out: Path | None,
    workers: int,
    scheduler: str | None,
) -> bool:
    from .output.files import prepare_folder, save_run
    from .output.results_table import show_results
    from .running import Run
    from .study import load_study

    with stdout_guarded(), Progress(lambda: f"reading {path}"):
        study = load_study(path)
    work = Run(study, methods, seed, remark=say)
    folder = prepare_folder(out)

    def deliver() -> None:
        outcome = work.outcome
        try:
            # An earlier run's files are worth more than empty ones.
            if folder is not None and outcome.results:
                with stdout_guarded():
                    save_run(folder, study, outcome)
                say(f"Results are in {folder}.")
        finally:  # A full disk must not cost the answer.
            if output != "table":
                sys.stdout.write(outcome.to_json() if output == "json" else outcome.to_csv())
            elif outcome.results:
                show_results(outcome)

    try:
        with stdout_guarded(), Progress(work.activity):
            work.execute(workers, scheduler, folder)
    except BaseException as error:
        if work.outcome.results or isinstance(error, KeyboardInterrupt):
            deliver()
        raise
    if not work.outcome.results:
        raise InputError(f"{study.path}: none of the methods applies to any of the events")
    deliver()
    return all(result.status != "failed" for result in work.outcome.results)


def reproduce(names: Sequence[str] | None, output: str, out: Path | None) -> bool:
    from .output.files import prepare_folder, published_texts, save_published
    from .output.published_table import show_published
    from .published import NAMES, script

    scripts = {name: script(name) for name in map(keyword, names or NAMES)}
    folder = prepare_folder(out)
    rows: list[dict[str, Any]] = []
    finished: list[str] = []

    def activity() -> str:
        index = min(len(finished), len(scripts) - 1)
        return f"{list(scripts)[index]} ({index + 1} of {len(scripts)})"

    try:
        with stdout_guarded(), Progress(activity):
            for name, module in scripts.items():
                rows += module.reproduce().to_dict("records")
                finished.append(name)
    finally:
        complete = len(finished) == len(scripts)
        if output != "table":
            sys.stdout.write(published_texts(rows, complete)[output])
        elif rows:
            show_published(rows)
        if folder is not None and rows:
            save_published(folder, rows, complete)
            say(f"Results are in {folder}.")
    return all(row["verdict"] != "differs" for row in rows)


def new(kind: str | None, folder: Path) -> None:
    from .starters import STUDY, copy_starter, starters

    if kind is None:
        from .output.terminal import Screen

        Screen().table(["kind", "starter"], list(starters().items()), figures=(), wraps=["starter"])
        say("Write one with: relistruct new KIND [DIR]")
        return
    written = copy_starter(kind, folder)
    say(f"Wrote {', '.join(map(str, written))}.")
    say(f"Run it with: relistruct run {shlex.quote(str(folder / STUDY))}")
