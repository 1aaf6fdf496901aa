"""The paper's class for the masses, which changes in place. It wraps our immutable one."""

from __future__ import annotations

from typing import Any, TextIO

from observables.base.arrays import Value
from observables.formats.masses import format_masses, parse_masses
from observables.formats.text import to_text
from observables.model.masses import input_names, inputs_of
from observables.theories.su3.inputs import PhysMass

from .streams import next_block


class physmass:
    """The masses, F_π and the scale: ``physmass(mpi, mk, meta, fpi, mu)``.

    Two are equal when all five agree to 7 digits. ``str(mass)`` is the paper's ``stream << mass``.

    Parameters
    ----------
    *values : float or array
        Any number of mpi, mk, meta, fpi and mu from the left, in GeV. The defaults are 0.135, 0.495, 0.548, 0.0922
        and 0.77. Or one `physmass` or `PhysMass`, which is copied.
    **named : float or array
        The same, by name.

    Examples
    --------
    >>> from observables import chiron
    >>> mass = chiron.physmass(0.2)
    >>> mass.setmk(0.6)
    >>> mass
    physmass(0.2, 0.6, 0.548, 0.0922, 0.77)
    """

    _mass: PhysMass

    def __init__(self, *values: Any, **named: Value) -> None:
        match values:
            case (physmass() as other,):
                self._mass = other.frozen().replace(**named)
            case (PhysMass() as frozen,):
                self._mass = frozen.replace(**named)
            case _:
                self._mass = PhysMass(*values, **named)

    @property
    def mpi(self) -> Value:
        """The pion mass m_π, in GeV."""
        return self._mass.mpi

    def getmpi(self) -> Value:
        """The pion mass m_π.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.mpi

    def setmpi(self, value: Value = PhysMass.mpi) -> None:
        """Set the pion mass m_π.

        Parameters
        ----------
        value : float or array
            In GeV. Without it, the default comes back.
        """
        self._mass = self._mass.replace(mpi=value)

    @property
    def mk(self) -> Value:
        """The kaon mass m_K, in GeV."""
        return self._mass.mk

    def getmk(self) -> Value:
        """The kaon mass m_K.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.mk

    def setmk(self, value: Value = PhysMass.mk) -> None:
        """Set the kaon mass m_K.

        Parameters
        ----------
        value : float or array
            In GeV. Without it, the default comes back.
        """
        self._mass = self._mass.replace(mk=value)

    @property
    def meta(self) -> Value:
        """The eta mass m_η, in GeV."""
        return self._mass.meta

    def getmeta(self) -> Value:
        """The eta mass m_η.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.meta

    def setmeta(self, value: Value = PhysMass.meta) -> None:
        """Set the eta mass m_η.

        Parameters
        ----------
        value : float or array
            In GeV. Without it, the default comes back.
        """
        self._mass = self._mass.replace(meta=value)

    @property
    def fpi(self) -> Value:
        """The pion decay constant F_π, in GeV."""
        return self._mass.fpi

    def getfpi(self) -> Value:
        """The pion decay constant F_π.

        Returns
        -------
        float or array
            In GeV, normalised to about 0.092.
        """
        return self._mass.fpi

    def setfpi(self, value: Value = PhysMass.fpi) -> None:
        """Set the pion decay constant F_π.

        Parameters
        ----------
        value : float or array
            In GeV, normalised to about 0.092. Without it, the default comes back.
        """
        self._mass = self._mass.replace(fpi=value)

    @property
    def mu(self) -> Value:
        """The subtraction scale μ, in GeV."""
        return self._mass.mu

    def getmu(self) -> Value:
        """The subtraction scale μ.

        Returns
        -------
        float or array
            In GeV.
        """
        return self._mass.mu

    def setmu(self, value: Value = PhysMass.mu) -> None:
        """Set the subtraction scale μ. This runs no constants.

        Parameters
        ----------
        value : float or array
            In GeV. Without it, the default comes back.
        """
        self._mass = self._mass.replace(mu=value)

    def out(self) -> tuple[Value, ...]:
        """All five values.

        Returns
        -------
        tuple
            mpi, mk, meta, fpi and mu, in GeV.
        """
        return tuple(inputs_of(self._mass).values())

    def frozen(self) -> PhysMass:
        """Its present value, which later changes do not reach.

        Returns
        -------
        PhysMass
            The same five values, in the immutable class.
        """
        return self._mass

    def read(self, source: TextIO | str) -> None:
        """Take the next masses from a stream, as the paper's ``stream >> mass``.

        Parameters
        ----------
        source : open text file or str
            In CHIRON's format, in GeV. A file is left just behind the masses. A string is the text, not a path.
        """
        label = "the stream"
        text = to_text(next_block(source, first=r"\bmpi\b", last=r"\bmu\b"), label)
        self._mass = PhysMass(**parse_masses(text, label, input_names(PhysMass)))

    def __eq__(self, other: object) -> bool:
        return self._mass == (other.frozen() if isinstance(other, physmass) else other)

    def __str__(self) -> str:
        return format_masses(inputs_of(self._mass))

    def __repr__(self) -> str:
        return f"physmass{self.out()}"
