"""Linear changes of parameters: velocities, reference epochs, and continuous Earth rotation."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from orbitmill.pipeline.core.time import DAY, SECOND, YEAR, to_gps
from orbitmill.pipeline.estimation.normal_equations import NormalEquations
from orbitmill.pipeline.estimation.parameters import POSITION, VELOCITY, Key, Parameter

_VELOCITY_OF = dict(zip(POSITION, VELOCITY, strict=True))
# An offset's rate, and what a day of that rate adds to the offset: LOD is −dUT1/dt.
_RATES = {"XPO": ("XPOR", 1.0), "YPO": ("YPOR", 1.0), "UT": ("LOD", -1.0)}


class Substitution:
    """Old parameters, one by one, as linear combinations of new ones."""

    def __init__(self, system: NormalEquations) -> None:
        self._system = system
        self._columns: dict[Key, int] = {}
        self._parameters: list[Parameter] = []
        self._a_priori: list[float] = []
        self._entries: list[tuple[int, int, float]] = []
        self._offset = np.zeros(len(system.parameters))

    def declare(self, parameter: Parameter, a_priori: float) -> int:
        """The column of a new parameter. One that is known keeps its first a priori value."""
        if parameter.key not in self._columns:
            self._columns[parameter.key] = len(self._parameters)
            self._parameters.append(parameter)
            self._a_priori.append(a_priori)
        return self._columns[parameter.key]

    def express(self, row: int, terms: Iterable[tuple[int, float]], constant: float = 0.0) -> None:
        """The old parameter ``row`` is ``constant`` plus the new columns times their factors."""
        terms = list(terms)
        self.express_near(row, terms, constant + sum(f * self._a_priori[c] for c, f in terms))

    def express_near(self, row: int, terms: Iterable[tuple[int, float]], value: float) -> None:
        """The same, given the old parameter's ``value`` at the new a priori values."""
        self._offset[row] = value - self._system.a_priori[row]
        self._entries += [(row, column, factor) for column, factor in terms]

    def keep(self, row: int) -> None:
        column = self.declare(self._system.parameters[row], self._system.a_priori[row])
        self.express(row, [(column, 1.0)])

    def result(self) -> NormalEquations:
        if not self._entries:
            return self._system
        rows, columns, factors = zip(*self._entries, strict=True)
        shape = len(self._offset), len(self._parameters)
        jacobian = sparse.csr_array((factors, (rows, columns)), shape=shape)
        a_priori = np.array(self._a_priori)
        return self._system.transformed(self._parameters, a_priori, jacobian, self._offset)


def with_velocities(system: NormalEquations, epoch: int) -> NormalEquations:
    """Every position as one at ``epoch`` and a velocity [m/y], which is added where there is none.

    For a system that has its velocities, this is the change of the reference epoch.
    """
    new = Substitution(system)
    known = {p.key: value for p, value in zip(system.parameters, system.a_priori, strict=True)}
    for row, parameter in enumerate(system.parameters):
        if parameter.type in POSITION:
            rate = parameter._replace(type=_VELOCITY_OF[parameter.type], epoch=epoch, unit="m/y")
            years, speed = (parameter.epoch - epoch) / YEAR, known.get(rate.key, 0.0)
            position = new.declare(
                parameter._replace(epoch=epoch), known[parameter.key] - years * speed
            )
            new.express(row, [(position, 1.0), (new.declare(rate, speed), years)])
        else:
            new.keep(row)
    return new.result()


def with_continuous_rotation(system: NormalEquations) -> NormalEquations:
    """Each day's pole and UT1 − UTC with their rates, as values at the day's two ends.

    Stacking then joins neighbouring days into a polygon. An offset without a rate stays as it is.
    """
    new = Substitution(system)
    rows = {parameter.key: row for row, parameter in enumerate(system.parameters)}
    paired = set()
    for row, parameter in enumerate(system.parameters):
        rate_type, sign = _RATES.get(parameter.type, ("", 0.0))
        rate_row = rows.get(parameter._replace(type=rate_type).key)
        if rate_row is None:
            continue
        paired |= {row, rate_row}
        start = parameter.epoch // DAY * DAY
        part, change = (parameter.epoch - start) / DAY, sign * system.a_priori[rate_row]
        leap = _leap_ms(start) if parameter.type == "UT" else 0.0
        value = system.a_priori[row] - part * change
        first = new.declare(parameter._replace(epoch=start), value)
        last = new.declare(parameter._replace(epoch=start + DAY), value + change + leap)
        new.express(row, [(first, 1.0 - part), (last, part)], -part * leap)
        new.express(rate_row, [(first, -sign), (last, sign)], -sign * leap)
    for row in range(len(system.parameters)):
        if row not in paired:
            new.keep(row)
    return new.result()


def _leap_ms(start: int) -> float:
    """The step of UT1 − UTC at the end of the day that begins at the UTC reading ``start``."""
    return 1e3 * (to_gps(start + DAY, "UTC") - to_gps(start, "UTC") - DAY) / SECOND
