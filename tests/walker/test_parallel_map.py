from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import closing
from itertools import count

import pytest

from laplace_simo.parallel import as_finished


class OnlyOne(Executor):
    """Finishes the task for one item at once, and never starts the others."""

    def __init__(self, item):
        self.item, self.futures = item, []

    def submit(self, function, item):
        self.futures.append(future := Future())
        if item == self.item:
            future.set_result(function(item))
        return future


@pytest.mark.parametrize("threads", [False, True])
def test_each_item_gives_its_result_or_its_exception(threads):
    with ThreadPoolExecutor(2) as pool:
        outcomes = dict(
            as_finished(lambda x: 12 // x, [4, 0, 3, 2, 1], pool if threads else None, in_flight=2)
        )
    assert isinstance(outcomes.pop(1), ZeroDivisionError)
    assert outcomes == {0: 3, 2: 4, 3: 6, 4: 12}


def test_tasks_in_flight_are_bounded_and_cancelled_on_closing():
    executor = OnlyOne(2)
    with closing(as_finished(str, count(), executor, in_flight=4)) as outcomes:
        assert next(outcomes) == (2, "2")
    assert [future.cancelled() for future in executor.futures] == [True, True, False, True]


def test_a_task_cancelled_from_outside_is_reported():
    executor = OnlyOne(0)
    outcomes = as_finished(str, range(2), executor)
    next(outcomes)
    executor.futures[1].cancel()
    [(index, outcome)] = outcomes
    assert index == 1 and isinstance(outcome, CancelledError)


def test_an_interrupt_is_not_a_result():
    def interrupted(item):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(as_finished(interrupted, [1]))
