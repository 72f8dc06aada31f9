"""Every finished run is written down at once, so that a study can be stopped and resumed."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from core.errors import InputError, StoppedError
from core.experiments.batch import Batch, Task
from core.plan.result import Result, load_result, save_result

Key = TypeVar("Key")


class Checkpoint:
    """A batch that solves only what it has no result for."""

    def __init__(
        self, batch: Batch, folder: Path, on_result: Callable[[], None], should_stop: Callable[[], bool]
    ) -> None:
        self._batch, self._folder, self._on_result, self.should_stop = batch, folder, on_result, should_stop

    def results(self, tasks: Mapping[Key, Task]) -> dict[Key, Result]:
        """Under the tasks' own keys, and in their order."""
        found = dict(self.solve(list(tasks.values()), self.should_stop))
        return {key: found[index] for index, key in enumerate(tasks)}

    def solve(self, tasks: Sequence[Task], should_stop: Callable[[], bool]) -> Iterator[tuple[int, Result]]:
        """As any batch, but a stop raises `StoppedError`."""
        waiting: dict[Path, list[int]] = {}
        for index, task in enumerate(tasks):
            waiting.setdefault(self._folder / _file_name(task), []).append(index)
        for path in list(waiting):
            if result := _kept(path):
                yield from self._counted(waiting.pop(path), result)
        paths = list(waiting)
        for number, result in self._batch.solve([tasks[waiting[path][0]] for path in paths], should_stop):
            save_result(result, paths[number])
            yield from self._counted(waiting.pop(paths[number]), result)
        if waiting:
            raise StoppedError

    def close(self) -> None:
        self._batch.close()

    def _counted(self, indices: list[int], result: Result) -> Iterator[tuple[int, Result]]:
        for index in indices:
            self._on_result()
            yield index, result


def _file_name(task: Task) -> str:
    """Any change to what is asked gives another name, so an old result never answers a new question."""
    asked = [task.scenario.fingerprint, task.time_limit_s, task.generations, task.seed, task.tuning]
    digest = hashlib.sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()[:12]
    return f"{task.scenario.name}_{task.method}_{digest}.json"


def _kept(path: Path) -> Result | None:
    """A missing or damaged file only costs its run."""
    try:
        return load_result(path)
    except InputError:
        return None
