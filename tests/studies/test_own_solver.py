import math
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from relistruct.adapters import InputError, ModelError, Problem, analyze, normal
from relistruct.adapters.execution import Workers
from relistruct.studies import Journal, load_results, load_study, run_study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-in solvers are shell scripts")

# The stand-in logs each start, so that tests count the real runs.
ECHO = 'echo "$1" >> "$(dirname "$0")/starts.log"\necho "y = $1"\n'


@pytest.fixture
def study(write):
    def study(script=ECHO, keys="", responses="{ y = 'y =\\s*{number}' }", limit="2 - y", analysis=""):
        write(script, "solver.sh")
        return write(f"""
[variables]
x = {{ distribution = "normal", mean = 0, std = 1 }}
[model]
kind = "command"
command = ["sh", "{{study_dir}}/solver.sh", "{{{{x}}}}"]
scratch = "scratch"
responses = {responses}
{keys}
[limit_states]
high = "{limit}"
[analysis]
{analysis or 'methods = "form"'}
""")

    return study


def respond(path, x=0.5):
    return load_study(path).problem.model.respond({"x": np.array([x])}, ["y"])["y"][0]


def starts(folder):
    log = folder / "starts.log"
    return log.read_text().split() if log.exists() else []


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_json_in_and_out_in_a_fresh_folder_that_is_removed(study, tmp_path):
    script = "test ! -e outputs.json && sed 's/x/y/' inputs.json > outputs.json"
    assert run_study(study(script, responses='["y"]')).results[0].beta == pytest.approx(2)
    assert not list((tmp_path / "scratch").iterdir())


def test_templates_keep_their_bytes_and_fill_their_fields(study, tmp_path):
    (tmp_path / "deck.txt").write_bytes(b"\xe9 {{x}} {{ 4*x }} {{x/3:9.2e}} {{10*x:3d}} {a}\r\n")
    keys = 'templates = { "in/deck.inp" = "deck.txt" }\ncopies = ["deck.txt"]\nenvironment = { Y = "7" }'
    assert respond(study(f'test -e deck.txt && cp in/deck.inp "{tmp_path}" && echo y = $Y', keys)) == 7
    assert (tmp_path / "deck.inp").read_bytes() == b"\xe9 0.5 2  1.67e-01   5 {a}\r\n"


@pytest.mark.parametrize(
    ("printed", "response", "value"),
    [
        ("y = 1 y = -2.5D-03", "'y = {number}'", -2.5e-3),
        ("y = 1.5-103", "'y = {number}'", 1.5e-103),
        ("y = 1.5,2", "'y = {number}'", 1.5),
        ("1.5E+00-2.5E+00", "'E.00{number}$'", -2.5),
        ("y = 1 y = 2", "{ pattern = 'y = (\\S+)', occurrence = 'first' }", 1),
        ("y = 1 y = 2", "{ pattern = 'y = (\\S+)', occurrence = 'all' }", [1, 2]),
    ],
)
def test_patterns(study, printed, response, value):
    assert respond(study(f"echo '{printed}'", responses=f"{{ y = {response} }}")).tolist() == value


@pytest.mark.parametrize(
    ("script", "responses", "words"),
    [
        ("echo y = 1.5E-03", "{ y = 'y = ([\\d.]+)' }", "takes only '1.5'"),
        ("echo y = 1,5", "{ y = 'y = {number}' }", "takes only '1'"),
        ("echo y = -12.5", "{ y = 'y.*{number}' }", "takes only '5'"),
        ("echo y = -12.5", "{ y = 'y\\D*([\\d.]+)' }", "takes only '12.5'"),
        ("echo y = NaN", "{ y = 'y = (\\S+)' }", "not a number"),
        ("echo z = 1", "{ y = 'y = {number}' }", "matches nothing"),
        ("true", '["y"]', "wrote no outputs.json"),
        ("echo '{\"Y\": 1}' > outputs.json", '["y"]', "did you mean 'Y'?"),
        ("echo '{\"y\": null}' > outputs.json", '["y"]', "not a number"),
        ("kill -SEGV $$", '["y"]', "signal 11"),
    ],
)
def test_an_unusable_answer_is_a_failed_run(study, script, responses, words):
    with pytest.raises(ModelError) as caught:
        respond(study(script, responses=responses))
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('["sh", "{study_dir}/solver.sh", "{{x}}"]', '"sh solver.sh"', "no shell"),
        ('"sh"', '"no-such-solver"', "cannot start 'no-such-solver'"),
        ("{study_dir}/", "", "did you mean '{study_dir}/solver.sh'?"),
        ("{{x}}", "{{X}}", "did you mean 'x'?"),
        ("{number}", "(a)(b)", "exactly one"),
        ("scratch =", 'templates = { "../up" = "solver.sh" }\nscratch =', "inside the run's folder"),
    ],
)
def test_faults_in_the_settings(relistruct, study, write, old, new, words):
    done = relistruct("run", write(study().read_text().replace(old, new)))
    assert done.status == 2 and words in done.err


def test_a_failed_run_keeps_its_folder_and_shows_inputs_and_output(relistruct, study, tmp_path):
    done = relistruct("run", study("seq 100; echo singular matrix >&2; exit 3"))
    (kept,) = (tmp_path / "scratch").iterdir()
    assert done.status == 2 and (kept / "inputs.json").exists()
    assert all(words in done.err for words in ("status 3", str(kept), "singular matrix", "x = 0"))


def test_retrying(study, tmp_path):
    flaky = ECHO + f'test $(wc -l < "{tmp_path}/starts.log") -ge 3'
    assert respond(study(flaky, 'on_failure = "retry"')) == 0.5
    with pytest.raises(ModelError, match="failed 2 times"):
        respond(study("exit 1", 'on_failure = "retry"\nretries = 1'))


def test_a_failed_run_can_count_as_a_failure(study, tmp_path):
    crashing = ECHO + 'case "$1" in -*) exit 1;; esac'
    path = study(
        crashing, 'on_failure = "fail"', limit="9 - y", analysis='methods = "monte_carlo"\nsamples = 40'
    )
    (result,) = run_study(path).results
    assert result.pf == sum(x.startswith("-") for x in starts(tmp_path)) / 40 > 0


def test_a_full_disk_never_counts_as_a_failure(study, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(OSError, match="No space"):
        respond(study("exit 1", 'on_failure = "fail"'))


def test_a_timeout_ends_the_whole_tree(study, tmp_path):
    pids = tmp_path / "pids"
    script = f'(sleep 300 & echo $! >> "{pids}")\nsetsid sleep 300 & echo $! >> "{pids}"\nwait'
    with pytest.raises(ModelError, match="timeout of 1 s"):
        respond(study(script, "timeout = 1"))
    assert len(pids.read_text().split()) == 2
    until(lambda: all(map(gone, pids.read_text().split())))


def test_the_journal_is_reused_exactly_when_the_model_is_the_same(study, write, tmp_path):
    def new_runs(**changes):
        before = len(starts(tmp_path))
        options = {"keys": 'depends = ["mesh"]', "analysis": 'methods = "monte_carlo"\nsamples = 5'} | changes
        run_study(study(**options), out=tmp_path / "out")
        return len(starts(tmp_path)) - before

    write("coarse", "mesh/part.txt")
    assert new_runs() == 5
    write("unrelated", "notes.txt")
    assert new_runs(limit="1 - y") == new_runs(keys='depends = "mesh"\ntimeout = 99') == 0
    assert new_runs(script=ECHO + "# edited") == 5
    assert new_runs(responses="{ y = 'y = (\\S+)' }") == 5
    write("fine", "mesh/part.txt")
    assert new_runs() == 5


def test_a_slow_python_model_is_journaled_and_follows_its_imports(write, tmp_path):
    model = f"""
        import math, time
        from beside import SCALE
        def respond(x):
            y = SCALE * math.fabs(x)
            time.sleep(0.005)
            with open(r"{tmp_path}/starts.log", "a") as log:
                print(x, file=log)
            return {{"y": y, "z": 2 * y}}
    """
    text = """
        variables.x = { distribution = "normal", mean = 0, std = 1 }
        model = { kind = "python", function = "model.py:respond" }
        limit_states.high = "1 - y"
        analysis = { methods = "monte_carlo", samples = 20 }
    """
    write(model, "model.py")
    for scale, limit, total in [(1, "1 - y", 20), (1, "1 - z", 20), (2, "1 - y", 40)]:
        write(f"SCALE = {scale}", "beside.py")
        run_study(write(text.replace("1 - y", limit)), out=tmp_path / "out")
        assert len(starts(tmp_path)) == total


def test_a_journal_keeps_two_limit_state_functions_apart(tmp_path):
    def slowly(limit):
        return lambda x: time.sleep(0.003) or limit - math.fsum([x])

    problem = Problem({"x": normal(0, 1)}, {"a": slowly(1), "b": slowly(2)})
    for again in (False, True):
        with Journal(tmp_path / "runs.sqlite", "first version") as journal, Workers() as workers:
            spread = workers.spread(problem, journal)
            assert [analyze(spread, "form", event=name).beta for name in "ab"] == pytest.approx([1, 2])
            assert (workers.runs == 0) == again


def test_an_undefined_run_is_reused_only_under_the_same_conditions(tmp_path):
    points = {"x": np.array([1.0, 2.0])}
    with Journal(tmp_path / "j", "model", "timeout 1") as journal:
        journal.record(points, {"y": np.array([0.1, np.nan])})
    for conditions, rows in (("timeout 1", [0, 1]), ("timeout 9", [0])):
        with Journal(tmp_path / "j", "model", conditions) as journal:
            assert list(journal.recall(points)) == rows


def test_a_foreign_or_newer_journal_is_refused(write, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        Journal(write("not a database " * 100, "text"), "model")
    Journal(tmp_path / "j", "model").close()
    with closing(sqlite3.connect(tmp_path / "j")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format 2"):
        Journal(tmp_path / "j", "model")


def test_a_full_disk_stops_cleanly_and_the_same_command_resumes(relistruct, study, tmp_path, monkeypatch):
    path = study(analysis='methods = "monte_carlo"\nsamples = 60')
    prepare = Journal._prepare

    def cramped(journal):
        prepare(journal)
        journal._database.execute("PRAGMA max_page_count = 1")

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "_prepare", cramped)
        done = relistruct("run", path, "--out", tmp_path / "out")
    assert done.status == 1 and "disk is full" in done.err
    resumed = run_study(path, out=tmp_path / "out")
    assert len(starts(tmp_path)) == 60 + 1
    assert resumed == run_study(path)


@pytest.mark.parametrize(("stop", "workers"), [(signal.SIGINT, 1), (signal.SIGINT, 2), (signal.SIGKILL, 2)])
def test_an_interrupted_run_resumes_and_redoes_only_what_was_in_flight(study, tmp_path, stop, workers):
    hang = f'cd "{tmp_path}"\nif test -e hang -a $(wc -l < starts.log) -gt 20; then echo $$ >> pids; exec sleep 300; fi'
    path = study(ECHO + hang, analysis='methods = ["fosm", "monte_carlo"]\nsamples = 30')
    (tmp_path / "hang").touch()
    (pids := tmp_path / "pids").touch()
    command = [sys.executable, "-m", "relistruct.studies.cli", "run", path, "--out", tmp_path / "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, f"--workers={workers}"], start_new_session=True, **pipes) as process:
        try:
            until(lambda: len(pids.read_text().split()) == workers or process.poll() is not None)
        finally:
            (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        out, err = process.communicate()
    until(lambda: all(map(gone, pids.read_text().split())))
    assert not list((tmp_path / "scratch").iterdir())
    if stop == signal.SIGINT:
        assert process.returncode == 130 and "fosm" in out and "Traceback" not in err
        saved = load_results(tmp_path / "out")
        assert (saved.complete, [result.method for result in saved.results]) == (False, ["fosm"])
    (tmp_path / "hang").unlink()
    resumed = run_study(path, out=tmp_path / "out")
    assert len(starts(tmp_path)) == len(set(starts(tmp_path))) + workers
    assert resumed == run_study(path)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_calculix_agrees_with_beam_theory():
    (result,) = run_study(
        Path(__file__).parents[2] / "examples/calculix/study.toml", methods=["form"]
    ).results
    # The deflection 4·P·L³/(E·b·h³) is lognormal.
    variances = np.log1p(np.square([0.20, 0.04, 0.01]))
    powers = np.array([1, -1, -3])
    log_median = math.log(4 * 2.0**3 / 0.05) + powers @ (np.log([4000, 205e9, 0.1]) - variances / 2)
    spread = math.sqrt(powers**2 @ variances)
    # The solid elements that CalculiX makes of a beam may differ from slender-beam theory by 1 %.
    assert result.beta == pytest.approx((math.log(0.025) - log_median) / spread, abs=0.01 / spread)
