"""A family's parameters as an immutable value, and the package's access to them."""

import inspect
from dataclasses import replace
from typing import ClassVar, NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import Floats, floats
from lmomkit._models.traits import Traits
from lmomkit._pickles import Versioned


class Parameters(Versioned):
    __slots__ = ("_table",)
    _table: Floats  # (parameter, *shape), read-only
    _traits: ClassVar[Traits]
    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "_traits" in vars(cls) and not cls._traits.defined:
            names = tuple(name for name in inspect.signature(cls).parameters if name != "xi")
            cls.name, cls._traits = cls._traits.name, replace(cls._traits, parameters=names)

    def __init__(self, *values: ArrayLike) -> None:
        table = _core.table_of_numbers(values, self._traits.positive_bits)
        _set_table(self, self._checked_table(values) if table is None else table)

    def _checked_table(self, values: tuple[ArrayLike, ...]) -> Floats:
        arrays = list(map(floats, self._traits.parameters, values))
        for name, array in zip(self._traits.parameters, arrays, strict=True):
            # In an array, NaN stands for a series that has no fit.
            if np.isinf(array).any() or (array.ndim == 0 and np.isnan(array)):
                raise ValueError(f"{name} must be finite, not {array}")
            if name in self._traits.positive and (array <= 0).any():
                raise ValueError(f"{name} must be positive, not {array}")
        table = np.array(np.broadcast_arrays(*arrays))
        table[:, np.isnan(table).any(axis=0)] = np.nan
        table.setflags(write=False)
        return table

    @property
    def params(self) -> dict[str, Floats]:
        """The parameters by name, each of this distribution's shape."""
        return dict(zip(self._traits.parameters, self._table, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast."""
        return self._table.shape[1:]

    def __getattr__(self, name: str) -> Floats:
        if name == "_traits" or name not in self._traits.parameters:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self.params[name]

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a distribution is immutable")

    def __getstate__(self) -> dict[str, Floats]:
        return {"table": self._table}

    def __setstate__(self, state: dict[str, Floats]) -> None:
        state["table"].setflags(write=False)
        _set_table(self, state["table"])

    @classmethod
    def _from_table(cls, table: Floats) -> Self:
        """Pickles of release 0.1.0 call this by name."""
        member = object.__new__(cls)
        table.setflags(write=False)
        _set_table(member, table)
        return member

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parameters):
            return NotImplemented
        same = self._traits is other._traits
        return same and np.array_equal(self._table, other._table, equal_nan=True)

    def __hash__(self) -> int:
        return hash((self.name, self.shape, (np.nan_to_num(self._table) + 0.0).tobytes()))

    def __repr__(self) -> str:
        def show(values: Floats) -> str:
            text = np.array2string(
                np.asarray(values), separator=", ", threshold=8, formatter={"all": "{:.6g}".format}
            )
            return " ".join(text.split())

        listed = ", ".join(f"{name}={show(value)}" for name, value in self.params.items())
        return f"{type(self).__name__}({listed})"


_set_table = vars(Parameters)["_table"].__set__  # past the refusal of __setattr__
_Member = TypeVar("_Member", bound=Parameters)


def traits(family: Parameters | type[Parameters]) -> Traits:
    """Of a family, or of one of its members."""
    return family._traits


def table_of(member: Parameters) -> Floats:
    """The parameters as the core takes them: (parameter, *shape)."""
    return member._table


def from_table(family: type[_Member], table: Floats) -> _Member:
    """A member that takes over `table`, unchecked."""
    return family._from_table(table)


def broadcast_table(member: Parameters, shape: tuple[int, ...]) -> Floats:
    return np.array([np.broadcast_to(values, shape) for values in table_of(member)])
