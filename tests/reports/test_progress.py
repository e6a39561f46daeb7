from planner.progress import Progress
from reports.progress import Display


def test_a_log_names_the_compiling_before_it_begins(capsys):
    with Display() as display:
        display.searching("transit", Progress(0, "starting", None, 0))
        display.searching("transit", Progress(0, "loading the kernel (the first run compiles it)", None, 0))
        assert "compiles" in capsys.readouterr().err
