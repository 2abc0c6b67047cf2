"""Rates, filter settings and gains."""

from typing import Annotated

from msgspec import Meta

from fsw.config.table import Table


class LoopConfig(Table, frozen=True):
    rate_hz: Annotated[float, Meta(ge=0.5, le=200)] = 1.0
    sense_s: Annotated[float, Meta(ge=0.1, le=30)] = 1.0
    actuate_s: Annotated[float, Meta(ge=0.005, le=30)] = 1.0


class EstimatorConfig(Table, frozen=True):
    pass


class ControlConfig(Table, frozen=True):
    pass
