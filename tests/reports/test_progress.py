import time

from planner.progress import Progress
from reports.terminal.console import never_silent
from reports.terminal.progress import Display


def test_a_log_names_the_compiling_before_it_begins(capsys):
    with Display() as display:
        display.searching("transit", Progress(0, "starting", None, 0))
        display.searching("transit", Progress(0, "loading the kernel (the first run compiles it)", None, 0))
        assert "compiles" in capsys.readouterr().err


def test_a_search_shows_its_time_left_and_a_gap_only_once_it_has_a_plan(capsys):
    now = [0]
    with Display(lambda: now[0]) as display:
        for now[0], mode, progress in (
            (0, "transit", Progress(0, "labelling", -1500, 100, left_s=12)),
            (3, "transit", Progress(3, "cuts", -1100, -1000, left_s=200)),
            (6, "today", Progress(0, "checking", -1100, -1000)),
        ):
            display.searching(mode, progress)
    assert [line.partition(" s  ")[2] for line in capsys.readouterr().err.splitlines()] == [
        "transit: labelling, about 12 s left",
        "transit: bound -1,100.00, best plan -1,000.00, gap 10.00% (cuts), about 3 min left",
        "today: checking",
    ]


def test_the_time_left_follows_the_pace_of_new_runs_and_not_of_saved_ones(capsys):
    now = [0]
    with Display(lambda: now[0]) as display:
        for now[0], done in (0, 50), (20, 54), (230, 96), (240, 100):
            display.advanced("days replayed", done, 100)
    assert {line.partition(" s  ")[2] for line in capsys.readouterr().err.splitlines()} >= {
        "days replayed: 50 of 100",
        "days replayed: 54 of 100, about 4 min left",  # 46 more at 5 s each
        "days replayed: 96 of 100, about 20 s left",
        "days replayed: 100 of 100",
    }


def test_a_step_without_a_count_is_named_only_if_it_takes_long(capsys):
    with never_silent("reading", every_s=600):
        pass
    logged = capsys.readouterr().err
    assert not logged
    with never_silent("reading", every_s=0.01):
        for _ in range(600):
            if (logged := logged + capsys.readouterr().err).count("reading") > 1:
                break
            time.sleep(0.05)
    assert logged.count(" s  reading") > 1


def test_a_log_repeats_its_line_while_one_long_run_goes_on(capsys):
    now = [0]
    logged = ""
    with Display(lambda: now[0]) as display:
        display.advanced("days replayed", 0, 5)
        now[0] = 6
        for _ in range(600):
            if "6.0 s" in (logged := logged + capsys.readouterr().err):
                break
            time.sleep(0.05)
    assert logged.splitlines() == ["   0.0 s  days replayed: 0 of 5", "   6.0 s  days replayed: 0 of 5"]
