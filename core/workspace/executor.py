"""What each kind of job does inside the worker process."""

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from core.experiments.sweep import sweep
from core.plan.result import Result, result_from_bytes, result_to_bytes
from core.solvers.interface import REPORT_EVERY_S, Progress, Run, StopRule
from core.solvers.solve import METHODS, default_workers, run_method
from core.workspace.draft import Draft, draft_from_document
from core.workspace.travel_cache import TravelCache

ShouldStop = Callable[[], bool]


class JobDesk:
    """Runs requests one after another. Results travel as the text of a result file."""

    def __init__(self, send_progress: Callable[[dict[str, Any]], None]) -> None:
        self._send_progress = send_progress
        self._travel_cache = TravelCache()
        self._reported_at = 0.0

    def run(self, request: dict[str, Any], should_stop: ShouldStop) -> Any:
        if request["kind"] == "warm up":
            return import_module(METHODS["nsga2"]).warm_up(self._report)
        draft = draft_from_document(request["draft"])
        result = result_from_bytes(request["result"].encode()) if request["result"] else None
        jobs: dict[str, Callable[..., Any]] = {"solve": self._solve, "sweep": self._sweep, "prove": self._prove}
        return jobs[request["kind"]](draft, result, should_stop, **request["options"])

    def _solve(self, draft: Draft, start: Result | None, should_stop: ShouldStop, method: str, seconds: float) -> str:
        self._report(Progress("Measuring distances"))
        run = Run(StopRule(seconds, cancelled=should_stop), workers=default_workers(), start=start, report=self._report)
        with self._travel_cache.legs(draft) as legs:
            return result_to_bytes(run_method(draft.scenario, method, run, legs)).decode()

    def _sweep(
        self, draft: Draft, start: Result | None, should_stop: ShouldStop, key: str, values: list[float], seconds: float
    ) -> dict[str, Any]:
        def report(done: int, total: int) -> None:
            self._send_progress({"message": f"{done} of {total} runs done", "share": done / total})

        report(0, len(values))
        swept = sweep(
            draft.scenario, {key: values}, time_limit=seconds, start=start, on_progress=report, should_stop=should_stop
        )
        return {"rows": swept.rows, "stopped": swept.stopped}

    def _prove(
        self, draft: Draft, result: Result, should_stop: ShouldStop, plan_id: int, seconds: float
    ) -> dict[str, Any]:
        from core.solvers.exact.proof import prove, with_proof

        plan = result.plan(plan_id)
        with self._travel_cache.legs(draft) as legs:
            proof = prove(
                draft.scenario, plan, time_limit=seconds, legs=legs, on_progress=self._report, should_stop=should_stop
            )
        return {
            "result": result_to_bytes(with_proof(result, plan, proof)).decode(),
            "objectives": (proof.better or plan).objectives,
            "verdict": proof.verdict,
            "text": proof.text,
        }

    def _report(self, progress: Progress) -> None:
        if progress.points and time.monotonic() - self._reported_at < REPORT_EVERY_S:
            return
        self._reported_at = time.monotonic() if progress.points else 0.0
        points = [[float(value) for value in point] for point in progress.points]
        self._send_progress({"message": progress.message, "seconds": progress.seconds, "points": points})
