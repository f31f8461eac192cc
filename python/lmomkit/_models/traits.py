"""The facts about a family that Python needs. The law itself is in cpp/families."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import nan
from typing import Any, Self

from lmomkit import _core
from lmomkit._base.errors import InputError, option
from lmomkit._models.methods import (
    EMA,
    EMA_IS_FOR_FITS,
    LH,
    LQ,
    MOM,
    TL,
    L,
    Method,
    any_method,
    has_prior,
    is_untrimmed,
    native,
)
from lmomkit._pickles import recipe


@dataclass(frozen=True)
class Traits:
    name: str
    aliases: tuple[str, ...] = ()
    positive: tuple[str, ...] = ("scale",)
    in_data_units: tuple[str, ...] = ("loc", "scale")
    methods: tuple[type[Method], ...] = (L, TL, LH, LQ, MOM)
    bounded_at_loc: bool = False  # loc is the lower bound, so a caller may fix it
    default_loc: float | None = None  # where it is fixed if the caller does not say
    logarithmic: bool = False  # the parameters and the moments are those of log10 x
    # The values of this family's further parameters at which it is another family.
    special_cases: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    # SciPy's name, the sign that it gives the shapes, and any shapes that it needs before them.
    scipy: tuple[Any, ...] = ()
    # From the parameters: whether a tail is so heavy that there is no mean.
    lacks_mean: Callable[..., Any] | None = None
    light_tailed: bool = False  # its extreme-value index is 0, whatever its k
    remedy: str = "try another family or method"  # for moments outside the family's range
    parameters: tuple[str, ...] = ()  # filled in from the family's constructor
    defined: bool = False  # by `define_family`, so its name and its shapes' names mean nothing
    symmetric: bool = False  # its one shape is matched by the kurtosis

    @property
    def native(self) -> "str | _core.Family":
        """As the core knows it."""
        return self.name

    @cached_property
    def positive_bits(self) -> int:
        return sum(1 << at for at, name in enumerate(self.parameters) if name in self.positive)

    @property
    def shape_count(self) -> int:
        return len(self.parameters) - 2

    def has_fixed_loc(self, given: bool) -> bool:
        return given or self.default_loc is not None

    def moments_needed(self, loc_given: bool) -> int:
        if self.symmetric and not loc_given:
            return 4
        return max(2, len(self.parameters) - self.has_fixed_loc(loc_given))

    def estimator(
        self, method: Method, loc_given: bool, loc: float | None = None
    ) -> _core.Estimator:
        """Checks that the pair is offered. Without `loc`, each series brings its own, if given."""
        if isinstance(method, EMA):
            raise ValueError(EMA_IS_FOR_FITS)
        if not (isinstance(any_method(method), self.methods) or is_untrimmed(method)):
            offered = ", ".join(kind.__name__ for kind in self.methods)
            raise ValueError(
                f"{self.name} cannot be fitted by {method}; it is offered by {offered}"
            )
        if has_prior(method) and "k" not in self.parameters:
            raise ValueError(f"the prior is on the shape k, which {self.name} does not have")
        if loc_given and not self.bounded_at_loc:
            raise InputError(
                option("loc") + f" fixes a known lower bound, and the loc of {self.name} is not "
                "one; use a family that begins at loc, such as gpa, exponential, gamma or weibull"
            )
        bound = loc if loc_given else self.default_loc
        fixed = self.has_fixed_loc(loc_given)
        return _core.Estimator(self.native, native(method), fixed, nan if bound is None else bound)


class OwnName(str):
    """The name of a defined family. It carries the family, so it serves without a registry."""

    traits: Any

    def __new__(cls, name: str, traits: Traits) -> Self:
        made = super().__new__(cls, name)
        made.traits = traits
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return recipe(OwnName, (str(self), self.traits))
