from threadpoolctl import threadpool_info, threadpool_limits

from mfpce_core.common.threads import one_thread, threads_for


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_only_a_small_fit_is_held_to_one_thread_and_only_while_it_runs():
    with threads_for(10):  # loads every BLAS
        pass
    with threadpool_limits(2):
        before = blas_threads()
        with threads_for(100):
            assert blas_threads() == {1}
        with threads_for(20_000):
            assert blas_threads() == before
        assert blas_threads() == before


def test_limits_that_overlap_as_in_two_threads_restore_the_callers_setting():
    with threadpool_limits(2):
        before, first, second = blas_threads(), one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert 1 in blas_threads()
        second.__exit__(None, None, None)
        assert blas_threads() == before
