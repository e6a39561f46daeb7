"""What to say of days that have been read, and the error for days without requests."""

from collections import Counter

from scenarios import limits
from scenarios.demand.records import RowReport
from scenarios.demand.row_filter import OTHER_HOURS
from scenarios.demand.splitting import Split
from scenarios.demand.statuses import report_statuses
from scenarios.errors import InputError
from scenarios.findings import Findings, counted, some
from scenarios.settings.base import clock_text
from scenarios.settings.demand import DemandSettings


def check_days(split: Split, demand: DemandSettings, findings: Findings) -> None:
    """Report on the rows, and refuse days that are all empty or too large."""
    hours = f"{clock_text(demand.start)} to {clock_text(demand.end)}"
    report = RowReport.join([split.train_report, split.test_report])
    report_statuses(report.status_heading, report.statuses, demand, findings)
    if report.other_hours:
        findings.understand("Demand", f"{counted(report.other_hours, 'row')} outside {hours} not counted")
    for reason, example in report.examples.items():
        if "unreadable" in reason:
            findings.warn(f"Such rows are left out: {example.text_from(findings.short)}")
    if not any(map(len, split.train.values())):
        cause = f"no training day has a request from {hours}"
        raise _no_requests(demand.file or demand.train, cause, split.train_report)
    if split.test and not any(map(len, split.test.values())):
        raise _no_requests(demand.test, f"no test day has a request from {hours}", split.test_report)
    sizes = [(name, len(day)) for days in (split.train, split.test) for name, day in days.items()]
    if empty := [name for name, size in sizes if not size]:
        findings.warn(f"With no request from {hours}, these count as days without riders: {some(empty)}.")
    limits.DAY_REQUESTS.check(max(size for _, size in sizes), "[demand]")
    limits.REQUESTS.check(sum(size for _, size in sizes), "[demand]")


def _no_requests(where: str | None, cause: str, report: RowReport) -> InputError:
    """The error for days without requests, with a cell and the remedy for the commonest reason."""
    rows = Counter({OTHER_HOURS: report.other_hours}) + report.left_out
    reasons = [reason for reason, count in rows.most_common() if count]
    if not reasons:
        remedy = (
            "Give it trips" if where else "Raise requests_per_day, or give the profile weight in those hours"
        )
        return InputError(where or "[demand.synthetic]", cause, remedy)
    told = "; ".join(
        f"{counted(rows[reason], 'row')} {'' if reason == OTHER_HOURS else 'left out: '}{reason}"
        for reason in reasons
    )
    # Rows that were left out on purpose are the cause only if there is no other.
    reason = next((reason for reason in reasons if _is_fault(reason)), reasons[0])
    if reason != OTHER_HOURS and rows[reason] < rows[OTHER_HOURS] / 10:
        reason = OTHER_HOURS
    example = report.examples[reason]
    return InputError(example.where, f"{example.cause}, and {cause} ({told})", example.remedy)


def _is_fault(reason: str) -> bool:
    return "unreadable" in reason or reason in ("outside the area", "unknown hub")
