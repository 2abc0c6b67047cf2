import pytest

from haltere import RefusedError
from tests.flying import BARE, START_UTC, events, flying, output_is_on, reboot


def hold_voltage(flight, monkeypatch, volts):
    """`volts` is given the outputs that are on."""
    power = flight.world.physics.power_system
    advance = power.advance

    def advance_then_hold(*arguments):
        advance(*arguments)
        power.battery_v = volts(power.on)

    monkeypatch.setattr(power, "advance", advance_then_hold)


def test_a_low_battery_outlasts_a_restart(monkeypatch):
    with flying(*BARE) as (flight, client):
        volts = [6.8]
        hold_voltage(flight, monkeypatch, lambda _: volts[0])
        flight.sleep(30)
        volts[0] = 7.01
        reboot(flight, "reboot")
        for _ in range(30):
            assert not output_is_on(flight, "payload")
            flight.sleep(1)
        assert (client.run("status").low_battery, client.run("status").mode) == (True, "safe")
        volts[0] = 7.45
        flight.sleep(30)
        assert output_is_on(flight, "payload")


def test_shedding_backs_off_when_the_loads_drag_the_battery_down_again(monkeypatch):
    with flying(*BARE) as (flight, _):
        sag = [0.6]
        hold_voltage(flight, monkeypatch, lambda on: 7.45 - sag[0] * on["payload"])
        flight.sleep(1800)
        shed = [text.partition("; ")[2] for text in events(flight, "battery") if "shedding" in text]
        assert shed == ["shedding loads", *(f"shedding loads again, for at least {n} minutes" for n in (5, 10, 20))]
        sag[0] = 0.0
        flight.sleep(500)
        assert output_is_on(flight, "payload")


def test_set_refuses_thresholds_and_inertias_that_cannot_be_meant():
    with flying(*BARE) as (flight, client):
        flight.sleep(5)
        for key, value, cause in [
            ("power.low_battery_v", 0.69, "never be reached"),
            ("power.recovered_battery_v", 74, "never be reached"),
            ("power", "{low_battery_v = 13.8, recovered_battery_v = 14.8}", "2 cells runs from"),
            ("battery.cells", 4, "does not suit a battery at"),
            ("body.inertia_kg_m2", "[96, 98, 31]", "kg cm2"),
            ("body.mass_kg", 1870, "grams"),
        ]:
            with pytest.raises(RefusedError, match=cause):
                client.run("set", key, value)
        client.run("set", "power.low_battery_v", 6.6)
        client.run("set", "body.inertia_kg_m2", "[0.01, 0.01, 0.003]")


def test_only_a_later_order_ends_a_safe_mode_that_the_ground_commanded():
    with flying(*BARE) as (flight, client):
        client.run("set-time", START_UTC)
        for words in (["+10", "set-mode", "safe"], ["+20", "set-mode", "sun"], ["+60", "set-mode", "standby"]):
            client.run("schedule", *words)
        flight.sleep(30)
        assert flight.computer.mission.state.mode == "sun"
        client.run("set-mode", "safe")
        client.run("schedule", "+90", "set-mode", "auto")
        reboot(flight)
        flight.sleep(50)
        assert client.run("status").mode == "safe"
        assert "the ground has set the mode to safe since" in events(flight, "schedule")[-1]
        flight.sleep(60)
        assert flight.computer.mission.state.mode == "auto"


def coils_and_mode(flight):
    flight.sleep(30)
    return output_is_on(flight, "coils"), flight.computer.status().mode


def test_coils_that_a_time_tag_switched_off_are_lent_to_safe_mode(monkeypatch):
    with flying("gps=none", "scenario.rate_deg_s=10") as (flight, client):
        volts = [7.8]
        hold_voltage(flight, monkeypatch, lambda _: volts[0])
        client.run("set-time", START_UTC)
        client.run("schedule", "+5", "power", "coils", "off")
        assert coils_and_mode(flight) == (False, "init")
        reboot(flight)
        volts[0] = 6.8
        assert coils_and_mode(flight) == (True, "safe")
        dipoles = []
        for _ in range(4):
            flight.sleep(1)
            dipoles += flight.world.physics.magnetics.coil_dipole_B
        assert any(dipoles)
        client.run("schedule", "+5", "power", "coils", "off")
        assert coils_and_mode(flight) == (True, "safe")
        assert events(flight, "schedule")[-1].endswith("refused: the battery is low, and safe mode needs the coils")
        volts[0] = 7.8
        assert coils_and_mode(flight) == (False, "init")
        assert not any(flight.world.physics.magnetics.coil_dipole_B)


def test_coils_that_the_ground_itself_switched_off_stay_off_on_a_low_battery(monkeypatch):
    with flying(*BARE) as (flight, client):
        client.run("set-time", START_UTC)
        client.run("power", "coils", "off")
        client.run("schedule", "+5", "power", "coils", "off")
        flight.sleep(10)
        hold_voltage(flight, monkeypatch, lambda _: 6.8)
        assert coils_and_mode(flight) == (False, "init")
        assert events(flight, "battery")[-1] == "safe mode cannot steer until `power coils on`"
