from reports.page.answer import answer
from tests.reports.samples import summary_of


def exactly(**values):
    return {name: (value, value, value) for name, value in values.items()}


MODES = {
    "microtransit": exactly(
        requests=200, served=120, coverage=0.6, vehicles=4, cost_per_rider=7.5, walk_s=90, wait_s=180
    )
    | exactly(checkpoints_on_time=0.925),
    "transit": exactly(requests=200, served=80, coverage=0.4, vehicles=4, cost_per_rider=11),
    "rideshare-4": exactly(requests=200, served=123, coverage=0.615, vehicles=12, cost_per_rider=6),
}
DIFFERENCES = {
    "transit": {"coverage": (0.2, 0.15, 0.25), "cost_per_rider": (-3.5, -5, -2)},
    "rideshare-4": {"coverage": (-0.015, -0.04, 0.01), "cost_per_rider": (1.5, 1, 2)},
}


def sentences(*parts, **more):
    said = answer(summary_of(*parts, **more))
    return [f"{sentence.subject} {sentence.rest}".replace("\N{NO-BREAK SPACE}", " ") for sentence in said]


def test_only_differences_beyond_the_noise_are_claimed():
    assert sentences(MODES, DIFFERENCES) == [
        "Microtransit serves 120 of 200 requests a day (60.0%), with 4 vehicles, at USD 7.50 a rider.",
        "Riders walk 1.5 minutes and wait 3 minutes on average.",
        "On time: 92.5% of the calls that microtransit makes at checkpoints.",
        "Fixed-route transit serves 80 (40.0%), with 4 vehicles, at USD 11.00 a rider: "
        "lower coverage and a higher cost per rider than microtransit.",
        "4-seat ride-sharing serves 123 (61.5%), with 12 vehicles, at USD 6.00 a rider: "
        "a lower cost per rider than microtransit.",
        "Within the noise: microtransit cannot be told apart from ride-sharing in coverage.",
    ]


def test_a_rival_that_serves_more_is_said_to():
    *_, rival, noise = sentences(MODES, DIFFERENCES | {"rideshare-4": {"coverage": (-0.015, -0.02, -0.01)}})
    assert rival.endswith(": higher coverage than microtransit.")
    assert noise == "Beyond the noise: every difference from microtransit in coverage."


def test_a_single_run_supports_no_claim():
    said = sentences(MODES, {"transit": {}, "rideshare-4": {}}, intervals_over="nothing")
    assert said[3] == "Fixed-route transit serves 80 (40.0%), with 4 vehicles, at USD 11.00 a rider."
    assert "nothing tells these differences from chance" in said[-1]


def test_a_mode_that_serves_nobody():
    assert sentences({"transit": exactly(requests=2.5, served=0)}) == [
        "Fixed-route transit serves none of the 2.5 requests of an average day."
    ]


def test_connections_are_told_where_riders_change():
    changing = MODES["microtransit"] | exactly(connections=18, held_connections=2.5, missed_connections=0.4)
    assert sentences({"microtransit": changing})[3] == (
        "Changes of vehicle: 18 requests a day with microtransit, "
        "with 2.5 held for a late feeder and 0.4 missed."
    )


def test_a_wait_is_rounded_once_as_in_the_table():
    assert "wait 1.7 minutes" in sentences({"microtransit": MODES["microtransit"] | exactly(wait_s=99.2)})[1]
