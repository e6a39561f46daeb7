"""Times of day as timetables and feeds write them. They pass 24:00 for service after midnight."""

from scenarios.settings import clock_text


def minute_text(seconds: int) -> str:
    """`HH:MM`, rounded down, so that nobody who is punctual misses a vehicle."""
    return clock_text(max(int(seconds), 0) // 60 * 60)


def second_text(seconds: int) -> str:
    """`HH:MM:SS`."""
    return f"{minute_text(seconds)}:{seconds % 60:02d}"
