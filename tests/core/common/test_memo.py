import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from mfpce_core.common.memo import Memo


class Squares:
    def __init__(self):
        self.memo, self.calls = Memo(), []

    def square(self, value):
        self.calls.append(value)
        return value**2


def test_once_keeps_every_result_and_latest_only_the_last():
    every, last = Squares(), Squares()
    for value in (2, 3, 3, 2):
        assert every.memo.once(every.square, value) == value**2
        assert last.memo.latest(last.square, value) == value**2
    assert (every.calls, last.calls) == ([2, 3], [2, 3, 2])
    assert not last.memo.has(last.square, 3)


def test_the_methods_of_two_objects_are_kept_apart():
    own, other = Squares(), Squares()
    own.memo.once(own.square, 2)
    assert not own.memo.has(other.square, 2)


def test_a_failure_is_not_remembered():
    holder = Squares()
    with pytest.raises(TypeError):
        holder.memo.once(holder.square, "two")
    assert not holder.memo.has(holder.square, "two")


def test_results_survive_pickling():
    holder = Squares()
    holder.memo.once(holder.square, 2)
    copy = pickle.loads(pickle.dumps(holder))
    assert [copy.memo.once(copy.square, value) for value in (2, 3)] == [4, 9]
    assert copy.calls == [2, 3]


def test_a_memo_does_not_keep_its_holder_alive():
    holder = Squares()
    holder.memo.once(holder.square, 2)
    watched = weakref.ref(holder)
    del holder
    assert watched() is None


def test_threads_share_one_computation_and_hold_up_no_other():
    memo, started, may_end = Memo(), threading.Event(), threading.Event()

    def slow():
        started.set()
        assert may_end.wait(60)
        return object()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.submit(memo.once, slow), pool.submit(memo.once, slow)
        assert started.wait(60)
        assert not memo.has(slow)
        assert memo.once(abs, -1) == 1
        may_end.set()
        assert first.result() is second.result()
