"""Real processes die, and the same command still ends with the rows of an undisturbed run."""

import os
import resource
import shutil
import signal
import subprocess
import sys

import pytest
from batch.harness import (
    CONFIG,
    PATIENCE,
    SIZE,
    assert_readable,
    assert_undisturbed,
    config_with,
    is_alive,
    parts,
    stored,
    undisturbed,
    wait_for,
    write_config,
)

import popsynth
from popsynth._results import ResultsFolder


def stuck_run(lab, *arguments):
    """A run that has stored systems 0 to 39, and whose last chunk goes on until `lab.heal()`."""
    lab.inject("hold", SIZE - 1)
    run = lab.run("--chunk-size", 20, *arguments)
    wait_for(lambda: len(parts(lab.out)) == 2 and lab.seen("held"), run)
    return run


def assert_resumes(lab, cluster, missing=range(40, SIZE)):
    assert assert_readable(lab.out) == [i for i in range(SIZE) if i not in missing]
    cluster.settle()
    popsynth.run(CONFIG, lab.out, cluster.client, chunk_size=9)
    assert cluster.evolved() == list(missing)
    assert_undisturbed(lab.out)


def test_a_killed_local_worker_is_replaced(lab):
    run = stuck_run(lab, "--workers", 1)
    os.kill(lab.seen("held")[0]["pid"], signal.SIGKILL)
    lab.heal()
    assert "died" in run.ends_with(0).said
    assert len(parts(lab.out)) == 3
    assert_undisturbed(lab.out)


def test_a_killed_driver_takes_its_workers_along_and_leaves_no_lock(lab, cluster):
    run = stuck_run(lab, "--workers", 1)
    family = run.family()
    assert len(family) == 2
    run.kill()
    wait_for(lambda: not any(map(is_alive, family)))
    assert_resumes(lab, cluster)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_stops_everything_and_says_how_to_resume(lab, cluster, number):
    run = stuck_run(lab, "--workers", 1)
    family = run.family()
    # Twice, and to the whole process group, as `timeout` does.
    run.send_signal(number)
    os.killpg(run.pid, number)
    assert "same command again to resume" in run.ends_with(130).said
    assert not any(map(is_alive, family))
    assert_resumes(lab, cluster)


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGKILL], ids=lambda number: number.name)
def test_a_lost_driver_frees_an_existing_cluster(lab, cluster, number):
    cluster.inject("hold", SIZE - 1)
    hang_up = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
    run = lab.run("--chunk-size", 20, "--scheduler", cluster.scheduler_file, **hang_up)
    wait_for(lambda: len(parts(lab.out)) == 2 and cluster.seen("held"), run)
    run.send_signal(number)
    run.ends_with(130 if number == signal.SIGHUP else -number)
    wait_for(lambda: cluster.seen("stopped"))
    assert_resumes(lab, cluster)


def test_a_killed_dask_worker_is_waited_for_and_a_killed_scheduler_is_an_error(lab, cluster):
    scheduler, file = lab.scheduler()
    worker = lab.worker(file, "--nthreads", 2, "--no-nanny")
    run = stuck_run(lab, "--scheduler", file)
    worker.kill()
    lab.heal()
    lab.inject("hold", SIZE - 1)
    lab.worker(file, "--nthreads", 1, "--no-nanny")
    wait_for(lambda: lab.seen("held"), run)
    scheduler.kill()
    assert "lost the connection to the dask scheduler" in run.ends_with(1).said
    assert "resume" in run.said
    assert_resumes(lab, cluster)


def test_a_task_that_runs_twice_adds_its_rows_once(cluster, out):
    cluster.inject("twice", 25)
    popsynth.run(CONFIG, out, cluster.client, chunk_size=20)
    assert cluster.evolved().count(25) == 2
    assert_undisturbed(out)


def test_an_error_with_a_long_traceback_ends_the_run(cluster, out):
    cluster.inject("recurse", 25)
    with pytest.raises(RuntimeError, match="a worker failed with RecursionError"):
        popsynth.run(CONFIG, out, cluster.client, chunk_size=20)


def assert_only_failed(out, culprit, config):
    outcomes, events = (table.to_pylist() for table in stored(out))
    expected_outcomes, expected_events = (table.to_pylist() for table in undisturbed(config))
    failed, expected = outcomes.pop(culprit), expected_outcomes.pop(culprit)
    assert (failed["outcome"], failed["a"]) == ("failed", expected["a"])
    assert "crashed its worker" in failed["reason"]
    assert outcomes == expected_outcomes
    assert events == [event for event in expected_events if event["system_id"] != culprit]
    assert_readable(out)


def test_a_system_that_crashes_its_worker_is_isolated(lab):
    config = config_with(population__size=8)
    write_config(lab.config, config)
    lab.inject("crash", 5)
    assert "system 5 crashed its worker" in lab.run("--workers", 1).ends_with(0).said
    assert_only_failed(lab.out, 5, config)


def test_a_crash_does_not_convict_the_systems_that_share_its_worker(lab):
    config = config_with(population__size=2)
    write_config(lab.config, config)
    lab.environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "1"
    _, file = lab.scheduler()
    lab.worker(file, "--nthreads", 2)
    lab.inject("crash", 1)
    lab.inject("hold", 0)
    run = lab.run("--scheduler", file)
    wait_for(lambda: run.said.count("died") >= 2, run)
    lab.inject("hold")
    run.ends_with(0)
    assert_only_failed(lab.out, 1, config)


def test_workers_that_cannot_start_are_an_error(lab):
    (lab.folder / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if 'local_worker' in ' '.join(sys.orig_argv):\n"
        "    print('no room for a worker', flush=True)\n"
        "    os._exit(1)\n"
    )
    code = "import popsynth; popsynth.run('config.toml', 'results', workers=1)"
    run = lab.python("-c", code)
    assert run.wait(PATIENCE) == 1
    assert "a local worker cannot start:\n  no room for a worker" in run.said


def test_a_chunk_that_takes_too_much_memory_is_split(lab):
    _, file = lab.scheduler()
    lab.worker(file, "--nthreads", 1, "--no-nanny", "--memory-limit", "1GB")
    lab.inject("swell", 30)
    assert "too much memory" in lab.run("--scheduler", file).ends_with(0).said
    assert_undisturbed(lab.out)


def test_a_write_that_fails_half_way_loses_nothing(lab, cluster):
    popsynth.run(config_with(population__size=40), lab.out, cluster.client)
    limit = min(path.stat().st_size for path in parts(lab.out)) // 2
    # Under the limit, Python would leave bytecode files cut short, and fail on them ever after.
    lab.environment["PYTHONDONTWRITEBYTECODE"] = "1"
    run = lab.run(
        "--scheduler",
        cluster.scheduler_file,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert "cannot write" in run.ends_with(1).said
    assert_resumes(lab, cluster)


def test_a_full_disk_loses_nothing(lab, cluster):
    # A small disk that only the run can see.
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mkdir -p disk && mount -t tmpfs -o size=200k tmpfs disk"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=lab.folder).returncode:
        pytest.skip("this machine does not let a process mount a file system of its own")
    script = f'{mount} && "$@"; status=$?; cp -a disk/results . && exit $status'
    command = [
        sys.executable,
        "-m",
        "popsynth",
        "run",
        lab.config,
        "--out",
        "disk/results",
        "--chunk-size",
        5,
    ]
    run = lab.start(*private, script, "sh", *command, "--scheduler", cluster.scheduler_file)
    assert "No space left on device" in run.ends_with(1).said
    assert "resume" in run.said
    kept = assert_readable(lab.out)
    assert 0 < len(kept) < SIZE
    assert_resumes(lab, cluster, [i for i in range(SIZE) if i not in kept])


KILL_AT_RENAME = """
import os, signal, sys
from popsynth._cli import main

kind, renames = sys.argv.pop(1), []
def kill_at_second_part(event, arguments):
    if event == "os.rename" and os.path.basename(os.path.dirname(arguments[1])) == kind:
        renames.append(arguments)
        if len(renames) == 2:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(kill_at_second_part)
main()
"""


@pytest.mark.parametrize("before_rename_of", ["events", "outcomes"])
def test_a_redo_killed_half_way_repeats_no_row_and_resumes(lab, cluster, before_rename_of):
    popsynth.run(CONFIG, lab.out, cluster.client, chunk_size=20)
    longer = config_with(solver__max_steps=2000)
    write_config(lab.config, longer)
    arguments = lab.run_arguments("--scheduler", cluster.scheduler_file)
    lab.python("-c", KILL_AT_RENAME, before_rename_of, *arguments).ends_with(-signal.SIGKILL)
    assert assert_readable(lab.out) == list(range(SIZE))
    # Between the two renames a part's files disagree, and popsynth's own readers leave it out.
    assert len(ResultsFolder(lab.out).damaged) == (before_rename_of == "outcomes")
    cluster.settle()
    popsynth.run(longer, lab.out, cluster.client)
    unfinished = undisturbed()[0].to_pandas().query("outcome == 'unfinished'").system_id
    assert set(cluster.evolved()) < set(unfinished)
    assert_undisturbed(lab.out, longer)
