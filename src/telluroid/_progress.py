"""Named stages of a computation, for progress displays and profilers."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Observer = Callable[[str], AbstractContextManager[object]]

_observer: ContextVar[Observer] = ContextVar("observer", default=nullcontext)


@contextmanager
def observe_stages(observer: Observer) -> Iterator[None]:
    """Within this block, run every stage of a computation inside ``with observer(name):``.

    Stages nest. Their names are meant for people, and may change between releases.
    """
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)


def stage(name: str) -> AbstractContextManager[object]:
    return _observer.get()(name)
