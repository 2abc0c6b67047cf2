from haltere.drivers.parts.receivers.novatel_frames import TextLog, TextReader
from haltere.drivers.parts.receivers.novatel_ranges import epoch_of
from haltere.fsw.config.roles.ranges import SatelliteRanges, Signal

# From real receivers' logs.
ONE_SIGNAL = (
    b"[USB1]#RANGEA,USB1,0,66.0,FINESTEERING,2378,230219.000,03000020,5103,32768;"
    b"1,27,0,24627698.557,0.246,-129419430.405069,0.014,3666.953,42.6,344.455,0810dc04*1d271f23\r\n"
)
L1 = "10,0,21540290.811,0.030,-113194996.162716,0.005,2288.688,52.6,262.144,08101c04"
L2 = "10,0,21540293.632,0.148,-88203904.730026,0.007,1783.394,45.5,262.144,01301c0b"


def satellites(*signals):
    return epoch_of(TextLog("RANGEA", 180, 2378, 0.0, ",".join([str(len(signals)), *signals]).split(","))).satellites


def test_a_satellite_on_one_frequency_is_left_out():
    (log,) = TextReader().feed(ONE_SIGNAL)
    epoch = epoch_of(log)
    assert (epoch.gps_s, epoch.satellites) == (2378 * 604_800 + 230_219, ())


def test_frequencies_are_paired_and_phase_is_minus_the_accumulated_doppler():
    l1 = Signal(21540290.811, 113194996.162716, 52.6, 262.144)
    l2 = Signal(21540293.632, 88203904.730026, 45.5, 262.144)
    assert satellites(L2, L1) == (SatelliteRanges(10, l1, l2, l2_is_civil=False),)


def test_other_systems_lost_locks_and_nonsense_are_left_out():
    glonass, unlocked = L2.replace("01301c0b", "01311c0b"), L2.replace("01301c0b", "0130180b")
    for l2 in (glonass, unlocked, L2.replace("21540293.632", "nan"), L2.replace("45.5", "x"), L2[:30]):
        assert satellites(L1, l2) == ()
