"""The commands that solve many times: `sweep` and `study`."""

from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Annotated, Any

import typer

from core.cli.terminal import (
    OutOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    WorkersOption,
    deliver,
    open_scenario,
    parse_value,
    say,
    status_line,
    stop_on_interrupt,
)
from core.errors import InputError, StoppedError

SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on your Dask cluster, not on this machine.")
]


def sweep_command(
    source: ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=A,B,C", help="A setting, rules or car_share, and its values. May be repeated."),
    ],
    method: Annotated[str, typer.Option(help="nsga2, exact or nsga2-published.")] = "nsga2",
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for each run; 3 unless --generations is set.")
    ] = None,
    generations: Annotated[int | None, typer.Option(help="End each run after this many, repeatably.")] = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    assignments: SetOption = None,
    out: OutOption = None,
) -> None:
    """Solve every combination of some settings: a CSV row for each and for each named pick. Ctrl-C keeps those done."""
    from core.experiments.sweep import rows_to_csv, sweep

    varied, scenario = _varied(vary), open_scenario(source, assignments)
    with status_line() as show, stop_on_interrupt() as interrupted:
        found = sweep(
            scenario,
            varied,
            method=method,
            time_limit=time_limit,
            generations=generations,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            on_progress=lambda done, total: show(
                f"Solving: {done} of {total} runs done" if done < total else "Sharing plans between the runs"
            ),
            should_stop=interrupted,
        )
    if not found.cases:
        say("Stopped before any run had finished. Nothing was written.")
        raise typer.Exit(130)
    rows = found.rows
    deliver(rows_to_csv(rows), out)
    say(f"{len(rows)} rows{', of the runs that finished before the stop' if found.stopped else ''}.")
    if len({row["people_unserved"] for row in rows}) > 1:
        say("Some rows serve fewer people than others, and may look better for it: see people_unserved.")


def _varied(options: list[str]) -> dict[str, list[Any]]:
    varied: dict[str, list[Any]] = {}
    for option in options:
        key, _, values = (part.strip() for part in option.partition("="))
        if not values:
            raise InputError(f"--vary {option} has no values. Write it as KEY=A,B,C, such as incentive=0,5,10.")
        if key in varied:
            raise InputError(f"--vary names {key} twice. Give all its values at once.")
        varied[key] = [parse_value(value.strip()) for value in values.split(",") if value.strip()]
    return varied


def study_command(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="For the report. Give it again to resume.")],
    quick: Annotated[bool, typer.Option("--quick", help="A few short runs, to show that the study works.")] = False,
    time_factor: Annotated[float, typer.Option(help="Give every run this many times its usual time.")] = 1.0,
    generations: Annotated[int | None, typer.Option(help="End each NSGA-II run after this many, repeatably.")] = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Repeat the paper's experiments, in about six minutes on two cores, and write one report."""
    from core.experiments.study import run_study
    from core.experiments.study.design import QUICK, Design

    if not 0 < time_factor < inf:
        raise InputError(f"--time-factor cannot be {time_factor:g}. It must be a number above 0, such as 5.")
    design = replace(QUICK if quick else Design(), time_factor=time_factor, generations=generations, seed=seed)
    try:
        with status_line() as show, stop_on_interrupt() as stopped:
            report = run_study(out, design, workers=workers, scheduler=scheduler, on_progress=show, should_stop=stopped)
    except StoppedError:
        say("Stopped. The finished runs are kept: give the same command to go on.")
        raise typer.Exit(130) from None
    say(f"The report is {report}")
