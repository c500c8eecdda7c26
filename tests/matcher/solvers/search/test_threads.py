from threadpoolctl import threadpool_info, threadpool_limits

from wcs_core.matcher.solvers.search.threads import one_blas_thread


def test_blas_stays_on_one_thread_until_the_last_solve_ends():
    def most():
        return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")

    with threadpool_limits(2, "blas"):
        before, first, second = most(), one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert most() == 1
        second.__exit__(None, None, None)
        assert most() == before
