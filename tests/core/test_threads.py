from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from eegloupe.core.threads import limit_threads


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_limits_that_overlap_do_not_undo_each_other():
    with threadpool_limits(3):
        lift_job, lift_window = limit_threads(1), limit_threads(2)
        assert threads() == {1}
        lift_job()
        assert threads() == {2}
        lift_window()
        assert threads() == {3}


def test_any_thread_may_set_a_limit_and_another_may_lift_it():
    with threadpool_limits(3), ThreadPoolExecutor(1) as pool:
        lift = pool.submit(limit_threads, 1).result()
        assert threads() == {1}
        lift()
        assert threads() == {3}
