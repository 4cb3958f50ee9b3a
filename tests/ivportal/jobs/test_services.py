from datetime import timedelta

import pytest
from django.utils import timezone

from ivportal.jobs import services
from ivportal.jobs.attempts import MAX_ATTEMPTS, Attempt, recover
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import durable

worked, abandoned = [], []


@durable("Counting", abandon=lambda items, job: abandoned.extend(items))
def count(items):
    if "poison" in items:
        raise ValueError("bad item")
    worked.extend(items)


@pytest.fixture(autouse=True)
def _forget():
    worked.clear()
    abandoned.clear()


def fresh(job):
    return Job.objects.get(pk=job.pk)


def test_a_short_job_does_not_wait_for_the_end_of_a_long_one(member, finish_jobs):
    long = services.submit(count, range(6), by=member, chunk=2)
    services.submit(count, ["mine"], by=member)
    finish_jobs()
    assert worked == [0, 1, "mine", 2, 3, 4, 5]
    assert (fresh(long).status, fresh(long).done) == ("done", 6)


def test_a_message_that_comes_twice_does_the_work_once(member):
    job = services.submit(count, [1], by=member)
    services.advance(job.pk)
    services.advance(job.pk)
    assert worked == [1]


def test_a_job_that_always_fails_ends_with_its_reason_and_blocks_nothing(member, finish_jobs):
    bad = services.submit(count, [1, "poison", 3], by=member, chunk=1)
    services.submit(count, ["other"], by=member)
    finish_jobs()
    assert (fresh(bad).status, fresh(bad).error) == ("failed", "ValueError: bad item")
    assert (worked, abandoned) == ([1, "other"], ["poison", 3])


def test_cancelling_keeps_what_is_done_and_gives_up_the_rest(member, finish_jobs):
    job = services.submit(count, [1, 2, 3], by=member, chunk=1)
    services.advance(job.pk)
    services.cancel(job, by=member)
    finish_jobs()
    assert (fresh(job).status, worked, abandoned) == ("cancelled", [1], [2, 3])


def test_the_job_of_a_silent_worker_is_taken_up_where_it_stopped(member, finish_jobs):
    lost, busy = (services.submit(count, items, by=member, chunk=1) for items in ([1, 2], [9]))
    Job.objects.update(status="running", claim="another", attempts=1)
    Job.objects.filter(pk=lost.pk).update(done=1, touched_at=timezone.now() - timedelta(minutes=1))
    recover(timedelta(seconds=30))
    finish_jobs()
    assert (worked, fresh(lost).status, fresh(busy).status) == ([2], "done", "running")


def test_a_job_that_kills_its_worker_each_time_ends_as_failed(member):
    job = services.submit(count, [1], by=member)
    Job.objects.update(status="running", attempts=MAX_ATTEMPTS)
    recover(timedelta(seconds=-1))
    assert (fresh(job).status, abandoned) == ("failed", [1])


def test_quick_jobs_of_one_lab_share_a_chunk(member, outsider):
    def quick(items, by=member):
        return services.submit(count, items, by=by, chunk=4, quick=True)

    shared = [quick([1]), quick([2, 3])]
    left = [quick(["theirs"], outsider), services.submit(count, ["slow"], by=member, chunk=4)]
    shared.append(quick([4]))
    left.append(quick([5]))
    Attempt.claim(Job.objects.all()).run()
    assert worked == [1, 2, 3, 4]
    assert [(fresh(job).status, fresh(job).done) for job in shared] == [
        ("done", job.total) for job in shared
    ]
    assert {fresh(job).status for job in left} == {"queued"}


def test_a_bad_quick_job_does_not_take_the_others_with_it(member, finish_jobs):
    jobs = [services.submit(count, [item], by=member, quick=True) for item in (1, "poison", 3)]
    Attempt.claim(Job.objects.all()).run()
    finish_jobs()
    assert [fresh(job).status for job in jobs] == ["done", "failed", "done"]
    assert (worked, abandoned) == ([1, 3], ["poison"])


def test_a_worker_that_was_taken_for_dead_cannot_move_the_job_on(member):
    job = services.submit(count, [1, 2, 3], by=member, chunk=1)
    late = Attempt.claim(Job.objects.all())
    recover(timedelta(seconds=-1))
    second = Attempt.claim(Job.objects.all())
    late.run()
    assert (fresh(job).status, fresh(job).done) == ("running", 0)
    second.run()
    assert (fresh(job).status, fresh(job).done) == ("queued", 1)
