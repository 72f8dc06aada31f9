"""The paper's experiments (its section 6), repeated on invented instances and written up as one report."""

from collections.abc import Callable
from pathlib import Path

from core.experiments.batch import open_batch
from core.experiments.study import performance, sensitivity, small_examples, taguchi
from core.experiments.study.checkpoint import Checkpoint
from core.experiments.study.design import TABLE_2, Design
from core.experiments.study.report import Section, write_report
from core.inputs.storage import save_scenario
from core.solvers.solve import check_options

PARTS = (small_examples, performance, taguchi, sensitivity)


def run_study(
    folder: Path,
    design: Design,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[str], None] = lambda message: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Path:
    """Gives the report's path. Runs that the folder already holds are not made again; a stop raises `StoppedError`."""
    check_options(None, design.generations, design.seed, workers)
    done, total = 0, sum(part.run_count(design) for part in PARTS)
    sections: list[Section] = []

    def advance(runs: int = 1) -> None:
        nonlocal done
        done += runs
        on_progress(f"{PARTS[len(sections)].TITLE}: {done} of {total} runs done in all")

    for name in TABLE_2:
        save_scenario(design.instance(name), folder / "instances" / name)
    with open_batch(workers, scheduler) as batch:
        checkpoint = Checkpoint(batch, folder / "runs", advance, should_stop)
        for part in PARTS:
            advance(0)
            sections.append(part.run(design, checkpoint))
    return write_report(folder, design, sections, on_cluster=scheduler is not None)
