"""Whole comparisons of real towns. Their reports are left in `out/benchmarks`."""

from benchmarks.commands import DATA, ROOT, print_table, run_mind
from experiments.outcomes import load_summary

STUDIES = ("laquila/options.toml", "middlebury/options.toml", "laquila/study.toml", "middlebury/study.toml")
SERVICE_HEADINGS = ("study", "service", "served in time", "today's riders kept", "cost of a day")


def main() -> None:
    runs = []
    services = []
    for study in STUDIES:
        out = ROOT / "out" / "benchmarks" / study.removesuffix(".toml").replace("/", "-")
        run_mind("check", str(DATA / study))  # prepares the map
        measured = run_mind("compare", str(DATA / study), "--out", str(out))
        summary = load_summary(out)
        requests = summary.mean(summary.reference, "requests")
        runs.append((f"`{study}`", f"{requests:,.0f}", f"{measured.seconds:.0f}", f"{measured.peak_mb:,.0f}"))
        services += [
            (
                f"`{study}`" if mode == summary.ranked[0] else "",
                summary.labels[mode],
                f"{summary.mean(mode, 'served_in_time'):,.0f}",
                f"{summary.mean(mode, 'todays_riders_kept'):.0%}",
                f"{summary.mean(mode, 'cost'):,.0f}",
            )
            for mode in summary.ranked
        ]
    print_table(SERVICE_HEADINGS, services)
    print_table(("study", "requests a day", "seconds", "peak MB"), runs)
