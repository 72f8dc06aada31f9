"""Undo and redo, of any value that is replaced and never changed."""

from collections import deque
from typing import Generic, NamedTuple, TypeVar

MAX_UNDO_STEPS = 100

Value = TypeVar("Value")


class Step(NamedTuple, Generic[Value]):
    """An edit in words, and the value on its other side."""

    title: str
    value: Value


class History(Generic[Value]):
    def __init__(self) -> None:
        self.undo_steps: deque[Step[Value]] = deque(maxlen=MAX_UNDO_STEPS)
        self.redo_steps: deque[Step[Value]] = deque()

    def record(self, title: str, before: Value) -> None:
        self.undo_steps.append(Step(title, before))
        self.redo_steps.clear()

    def undo(self, present: Value) -> Value:
        return _step(self.undo_steps, self.redo_steps, present)

    def redo(self, present: Value) -> Value:
        return _step(self.redo_steps, self.undo_steps, present)


def _step(source: deque[Step[Value]], target: deque[Step[Value]], present: Value) -> Value:
    if not source:
        return present
    title, other = source.pop()
    target.append(Step(title, present))
    return other
