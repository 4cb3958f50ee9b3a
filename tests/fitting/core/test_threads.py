import threading

import pytest

from fitting.core.threads import in_chunks


@pytest.mark.parametrize("count", [0, 1, 5, 1000])
@pytest.mark.parametrize(("threads", "largest"), [(1, 64), (2, 1), (7, 64)])
def test_every_item_is_done_once_and_in_order(count, threads, largest):
    def squares(chunk):
        assert 1 <= len(chunk) <= largest
        return [item**2 for item in chunk]

    found = in_chunks(squares, range(count), threads=threads, largest=largest)
    assert found == [item**2 for item in range(count)]


def test_the_threads_work_at_the_same_time():
    all_here = threading.Barrier(3, timeout=20)
    assert sorted(in_chunks(lambda _: [all_here.wait()], "abc", threads=3, largest=1)) == [0, 1, 2]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_error_reaches_the_caller_and_leaves_no_thread_behind(error):
    def work(chunk):
        if chunk[0] == 3:
            raise error
        return list(chunk)

    before = set(threading.enumerate())
    with pytest.raises(error):
        in_chunks(work, range(100), threads=4, largest=1)
    assert set(threading.enumerate()) <= before
