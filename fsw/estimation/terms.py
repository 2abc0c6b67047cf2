"""Error terms. Each is a few unknown coefficients times something measured, so its Jacobian follows from its shape."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from haltere.fsw.estimation.states import ATTITUDE, RATE, Signals, State, StateLayout
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import Array, Indices

# No coefficient is taken as constant for ever, or one that was learnt wrongly could never be unlearnt.
_LEAST_WANDER = 1e-4  # of its sigma, per root second
_WIDEST = 5.0
_WIDEST_CATCH_ALL = 1e4


class Product(NamedTuple):
    """One coefficient times one component of the signal, added to one row of the quantity."""

    coefficient: int
    component: int
    row: int
    weight: float = 1.0


Shape = Callable[[int, int], Iterator[Product]]  # from the quantity's rows and the signal's components


def full(rows: int, components: int) -> Iterator[Product]:
    """Every row has a coefficient for every component."""
    for coefficient, (row, component) in enumerate(product(range(rows), range(components))):
        yield Product(coefficient, component, row)


def paired(rows: int, components: int) -> Iterator[Product]:
    """Each row has one coefficient, for its own component."""
    for row in range(rows):
        yield Product(row, row, row)


def crossed(rows: int, components: int) -> Iterator[Product]:
    """Each row has a coefficient for every component but its own."""
    others = [(row, component) for row, component in product(range(rows), range(components)) if row != component]
    for coefficient, (row, component) in enumerate(others):
        yield Product(coefficient, component, row)


def symmetric(rows: int, components: int) -> Iterator[Product]:
    """The coefficients make a symmetric matrix."""
    for coefficient, (row, component) in enumerate(combinations_with_replacement(range(rows), 2)):
        yield Product(coefficient, component, row)
        if row != component:
            yield Product(coefficient, row, component)


def shared(rows: int, components: int) -> Iterator[Product]:
    """The signal is a matrix, row after row, and each of its columns has one coefficient."""
    width = components // rows
    for row, coefficient in product(range(rows), range(width)):
        yield Product(coefficient, row * width + coefficient, row)


def along(directions: Sequence[Sequence[float]], components: Sequence[int] | None = None) -> Shape:
    """Each coefficient acts along a known direction, times its own component or the one given for it."""

    def shape(rows: int, _: int) -> Iterator[Product]:
        for coefficient, direction in enumerate(directions):
            for row, weight in enumerate(direction):
                if weight:
                    yield Product(coefficient, components[coefficient] if components else coefficient, row, weight)

    return shape


class Term(Struct, frozen=True):
    name: str
    unit: str  # of a coefficient
    sigma: float  # of a coefficient, before anything has been learnt
    times: str = "one"  # the signal that it multiplies
    shape: Shape = full
    wander: float = 0.0  # per root second
    memory_s: float = math.inf  # if given, it comes and goes within `sigma` at this time constant
    effect: str = ""  # what it stands for; `estimator.without` takes this or the term's name
    early: bool = False  # learnt from the first cycle on, not only once the attitude is known
    essential: bool = False  # early, and there even when the filter runs with the paper's states alone
    catch_all: bool = False  # it may be let wander far faster, to take up errors that have no term


class Model:
    """Quantities that are sums of error terms, with their derivative by every state.

    `sizes` gives the number of components of each signal that the spacecraft has. A term for any other is left out.
    """

    def __init__(self, layout: StateLayout, sizes: dict[str, int]) -> None:
        self._layout = layout
        self._sizes = sizes
        self._offsets: dict[str, int] = {}  # of each signal in use, once they are laid end to end
        self._products: list[Product] = []
        self._rows = 0
        self._derivative = np.zeros((0, 0))

    def quantity(self, rows: int, terms: Sequence[Term], owner: str = "", basis: object = "") -> slice:
        """Adds a quantity, and returns its rows. What is learnt is kept for as long as `basis` stays the same."""
        span = slice(self._rows, self._rows + rows)
        self._rows += rows
        self.extend(span, terms, owner, basis)
        return span

    def extend(self, span: slice, terms: Sequence[Term], owner: str = "", basis: object = "") -> None:
        """Adds terms to a quantity. Terms of the same name and owner share their coefficients."""
        layout = self._layout
        for term in terms:
            name = f"{owner} {term.name}".strip()
            switches = {name, term.effect} - {""}
            layout.switches |= switches
            wanted = (term.essential or layout.calibrating) and switches.isdisjoint(layout.without)
            if not (wanted and term.sigma and term.times in self._sizes):
                continue
            products = list(term.shape(span.stop - span.start, self._sizes[term.times]))
            lasting = term.memory_s == math.inf
            columns = layout.names.get(name) or layout.add(
                name,
                1 + max(each.coefficient for each in products),
                term.sigma,
                walk=max(term.wander, _LEAST_WANDER * term.sigma) if lasting else 0.0,
                memory_s=term.memory_s,
                essential=term.essential or term.early,
                unit=term.unit,
                basis=repr(basis) if lasting else None,
                widest=_WIDEST_CATCH_ALL if term.catch_all else _WIDEST if lasting else 1.0,
            )
            self._place(span, columns, term.times, products)

    def follow_attitude(self, span: slice, signal: str) -> None:
        """`signal` is the quantity's derivative by a small turn of the body, row after row."""
        self._place(span, ATTITUDE, signal, list(shared(span.stop - span.start, self._sizes[signal])))

    def follow_rate(self, span: slice, by_rate: Sequence[Sequence[float]]) -> None:
        """The quantity includes the rate, through this matrix."""
        columns = list(zip(*by_rate, strict=True))
        self._place(span, RATE, "one", list(along(columns, (0, 0, 0))(len(by_rate), 1)))

    def evaluate(self, state: State, signals: Signals) -> tuple[list[float], Array]:
        """Every row's value, and their Jacobian, which the next call overwrites."""
        if not self._derivative.size:
            self._compile(len(state.values))
        components: list[float] = []
        for name in self._offsets:
            components += signals.get(name) or state.conditions[name]
        derivative = self._derivative
        sums = _sum_terms.run(
            np.array(components, float), self._components, self._weights, self._places, derivative, state.values
        )
        return sums.tolist(), derivative

    def _place(self, span: slice, columns: Sequence[int], signal: str, products: list[Product]) -> None:
        offset = self._offsets.setdefault(signal, sum(self._sizes[name] for name in self._offsets))
        for each in products:
            self._products.append(
                Product(columns[each.coefficient], offset + each.component, span.start + each.row, each.weight)
            )

    def _compile(self, states: int) -> None:
        self._derivative = np.zeros((self._rows, states))
        self._places = np.array([each.row * states + each.coefficient for each in self._products], np.intp)
        self._components = np.array([each.component for each in self._products], np.intp)
        self._weights = np.array([each.weight for each in self._products])


@Kernel
def _sum_terms(
    signals: Array, components: Indices, weights: Array, places: Indices, derivative: Array, values: Array
) -> Array:
    """Every term is linear in its coefficient, so the derivative times the states is the sum."""
    derivative.reshape(-1)[places] = signals[components] * weights
    sums: Array = derivative.dot(values)
    return sums
