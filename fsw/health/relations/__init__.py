"""Relations that must hold among readings, commands and models, whatever the attitude."""

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.health.catalogue import Catalogue
from haltere.fsw.health.faults import Family, sound
from haltere.fsw.health.relations.askew import Askew
from haltere.fsw.health.relations.daylight import Daylight
from haltere.fsw.health.relations.learnt_torque import LearntTorque
from haltere.fsw.health.relations.momentum import Momentum
from haltere.fsw.health.relations.relation import Relation
from haltere.fsw.health.relations.star_turning import StarTurning
from haltere.fsw.health.relations.stars import Stars
from haltere.fsw.health.relations.strength import Strength
from haltere.fsw.health.relations.sunlight import Sunlight
from haltere.fsw.health.relations.turning import Turning
from haltere.fsw.health.window import FIELD_COLUMNS

_NO_MAGNETOMETER = Family("no magnetometer", (sound(np.zeros((3, FIELD_COLUMNS))),))


def relations_for(spacecraft: Spacecraft, boom_out: bool = False) -> list[Relation]:
    """Each one says nothing of a window that lacks what it needs, such as an orbit."""
    parts = Catalogue.of(spacecraft)
    gyros = list(zip(parts.gyros, spacecraft.gyros, strict=True))
    relations: list[Relation] = []
    for magnetometer, config in zip(parts.magnetometers, spacecraft.magnetometers, strict=True):
        strength = Strength(magnetometer, parts.orbit, config)
        relations.append(strength)
        if spacecraft.sun:
            relations.append(Sunlight(strength, parts.photodiodes, spacecraft, boom_out))
        relations += [Stars(tracker, strength) for tracker in parts.trackers]
        relations += [Turning(gyro, magnetometer, (gyro_config, config)) for gyro, gyro_config in gyros]
    if spacecraft.sun:
        relations.append(Daylight(parts.photodiodes, parts.orbit, spacecraft.sun))
    for gyro, gyro_config in gyros if spacecraft.coils or spacecraft.wheels else ():
        for magnetometer in parts.magnetometers or (_NO_MAGNETOMETER,):
            families = (gyro, magnetometer, parts.coils, parts.wheels)
            relations.append(Momentum(families, gyro_config, spacecraft, boom_out))
    if spacecraft.coils:
        relations.append(LearntTorque(parts.coils, spacecraft))
    for index, tracker in enumerate(parts.trackers):
        relations += [StarTurning(tracker, gyro, (spacecraft.trackers[index], each)) for gyro, each in gyros]
        relations.append(Askew(index, parts, spacecraft))
    return relations
