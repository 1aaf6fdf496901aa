"""A whole set of low-energy constants, with its source and its uncertainties."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from integrals._arrays import Array, Value, finite

from . import _running
from ._constants import Ci, Constants, Li, checked_scale, same_scale
from ._gvars import central
from ._html import html_table
from ._running import CI, CI_NAMES, INDEX, LI, LI_NAMES, NAMES


class LECSet(Constants):
    """All low-energy constants at one scale. Those left out are zero at that scale.

    Parameters
    ----------
    values
        By name: L1…L10, H1, H2, C1…C94. Each is a number, an array of samples, or a gvar variable.
    mu
        Their scale, in GeV.
    name, source
        What to call the set, and where it was published.
    errors
        Uncorrelated standard deviations, by name.
    covariance
        In place of `errors`: a pair of names and their covariance matrix.
    """

    _NAMES = NAMES
    source: str
    has_li: bool
    has_ci: bool
    covariance: tuple[tuple[str, ...], Array] | None

    def __init__(
        self,
        values: Mapping[str, Value] | None = None,
        mu: float = 0.77,
        name: str = "",
        *,
        source: str = "",
        errors: Mapping[str, float] | None = None,
        covariance: tuple[Sequence[str], ArrayLike] | None = None,
    ) -> None:
        super().__init__(values, mu, name)
        if errors and covariance is not None:
            raise ValueError("give errors or a covariance, not both")
        if errors:
            sigmas = np.array([finite(f"the error of {key}", error) for key, error in errors.items()])
            if sigmas.ndim != 1 or (sigmas < 0).any():
                raise ValueError("the error of each constant must be one number, and not negative")
            covariance = (list(errors), np.diag(sigmas**2))
        if covariance is not None and self._values.dtype == object:
            raise ValueError("gvar variables carry their own errors: leave out errors and covariance")
        kinds = {key[0] for key in values or ()}
        self._set(
            source=str(source),
            has_li="L" in kinds,
            has_ci="C" in kinds,
            covariance=None if covariance is None else self._checked_covariance(*covariance),
        )

    def _checked_covariance(self, names: Sequence[str], matrix: ArrayLike) -> tuple[tuple[str, ...], Array] | None:
        positions = [self._position(name) for name in names]
        array = finite("the covariance", matrix)
        if array.shape != (len(names), len(names)) or len(set(positions)) != len(names):
            raise ValueError(
                f"the covariance must be a square matrix with one row for each of {len(names)} different names"
            )
        keep = [i for i in np.argsort(positions) if array[i].any() or array[:, i].any()]
        if not keep:
            return None
        array = array[np.ix_(keep, keep)]
        check_covariance("the covariance of the constants", array)
        array.flags.writeable = False
        return tuple(names[i] for i in keep), array

    @classmethod
    def from_parts(cls, li: Li | None = None, ci: Ci | None = None) -> "LECSet":
        """Join `Li` and `Ci` that are at the same scale."""
        parts = [part for part in (li, ci) if part is not None]
        if not parts:
            return cls()
        same_scale(**{type(part).__name__: part.mu for part in parts})
        return cls({name: value for part in parts for name, value in part.items()}, parts[0].mu, parts[0].name)

    @property
    def li(self) -> Li:
        return Li(mu=self.mu, name=self.name)._set(_values=self._values[LI])

    @property
    def ci(self) -> Ci:
        return Ci(mu=self.mu, name=self.name)._set(_values=self._values[CI])

    @property
    def errors(self) -> dict[str, float]:
        """The standard deviations of those constants that have one."""
        if self.covariance is None:
            return {}
        names, matrix = self.covariance
        return dict(zip(names, np.sqrt(np.diag(matrix)).tolist(), strict=True))

    def at_scale(self, mu: float) -> "LECSet":
        """The same physics at the scale `mu`: the constants and their covariance, run."""
        mu = checked_scale(mu)
        covariance = self.covariance
        if covariance is not None and mu != self.mu:
            slopes = _running.jacobian(self.mu, mu)[:, [INDEX[name] for name in covariance[0]]]
            matrix = slopes @ covariance[1] @ slopes.T
            covariance = self._checked_covariance(NAMES, (matrix + matrix.T) / 2)
        return self._with(_values=_running.run(self._values, self.mu, mu), mu=mu, covariance=covariance)

    def replace(self, values: Mapping[str, Value] | None = None, /, **more: Value) -> Self:
        """A copy with some constants changed. It keeps the errors, unless gvar variables bring their own."""
        changed = super().replace(values, **more)
        kinds = {key[0] for key in (*(values or ()), *more)}
        return changed._set(
            has_li=self.has_li or "L" in kinds,
            has_ci=self.has_ci or "C" in kinds,
            covariance=None if changed._values.dtype == object else self.covariance,
        )

    def _combined(self, other: object, sign: int) -> Self:
        combined = super()._combined(other, sign)
        if not isinstance(other, LECSet):
            return combined
        return combined._set(has_li=self.has_li or other.has_li, has_ci=self.has_ci or other.has_ci)

    def __mul__(self, factor: float) -> Self:
        scaled = super().__mul__(factor)
        return scaled if scaled is NotImplemented else scaled._set(has_li=self.has_li, has_ci=self.has_ci)

    __rmul__ = __mul__

    def _gaps(self) -> list[str]:
        missing = [kind for kind, present in (("L_i", self.has_li), ("C_i", self.has_ci)) if not present]
        return [f"no {kind}" for kind in missing]

    def __repr__(self) -> str:
        remarks = [f"mu = {self.mu:g}", *self._gaps(), "with errors" if self.covariance else "no errors"]
        shown = ", ".join(
            f"{name}={value:.4g}" for name, value in list(self._nonzero().items())[:10] if isinstance(value, float)
        )
        return f"<LECSet {self.name or 'unnamed'} ({', '.join(remarks)}): {shown}{', …' * (len(self._nonzero()) > 10)}>"

    def _repr_html_(self) -> str:
        errors = self.errors
        rows = [
            (name, value * unit, errors[name] * unit if name in errors else "", label)
            for names, unit, label in ((LI_NAMES, 1e3, "10⁻³"), (CI_NAMES, 1e6, "10⁻⁶"))
            for name in names
            if np.any(central(value := self[name])) or name in errors
        ]
        caption = "; ".join(
            filter(None, [f"{self.name or 'Constants'} at μ = {self.mu:g} GeV", *self._gaps(), self.source])
        )
        return html_table(("constant", "value", "error", "in units of"), rows, caption)


def check_covariance(what: str, matrix: Array) -> None:
    """Refuse a matrix that is not symmetric and positive semi-definite."""
    if (np.diag(matrix) <= 0).any():
        raise ValueError(f"{what} needs positive variances on its diagonal")
    sigmas = np.sqrt(np.diag(matrix))
    with np.errstate(all="ignore"):
        correlation = matrix / sigmas / sigmas[:, None]
    if not np.isfinite(correlation).all() or np.abs(correlation - correlation.T).max() > 1e-8:
        raise ValueError(f"{what} is not symmetric")
    if np.linalg.eigvalsh(correlation)[0] < -1e-8:
        raise ValueError(f"{what} is not positive semi-definite")


def as_lecset(lecs: Any) -> LECSet:
    """`lecs` as a whole set. It may also be `Li` or `Ci` alone, ours or the paper's."""
    lecs = lecs.frozen() if hasattr(lecs, "frozen") else lecs
    if isinstance(lecs, LECSet):
        return lecs
    if isinstance(lecs, Li):
        return LECSet.from_parts(li=lecs)
    if isinstance(lecs, Ci):
        return LECSet.from_parts(ci=lecs)
    raise TypeError(f'the constants must be a LECSet, such as load_lecs("BE14"), not {type(lecs).__name__}')
