"""The papers to cite."""

from typing import NamedTuple


class Reference(NamedTuple):
    """A paper to cite.

    Parameters
    ----------
    key : str
        Its BibTeX key.
    authors : str
        Joined by "and".
    title : str
        Its title.
    year : int
        When it appeared.
    arxiv, journal : str, optional
        Where it appeared.

    Examples
    --------
    >>> print(Reference("Gasser:1984gg", "J. Gasser and H. Leutwyler", "ChPT", 1985, journal="Nucl. Phys. B 250"))
    J. Gasser, H. Leutwyler, ChPT (1985), Nucl. Phys. B 250
    """

    key: str
    authors: str
    title: str
    year: int
    arxiv: str = ""
    journal: str = ""

    def __str__(self) -> str:
        where = ", ".join(filter(None, [self.journal, self.arxiv and f"arXiv:{self.arxiv}"]))
        return f"{self.authors.replace(' and ', ', ')}, {self.title} ({self.year}), {where}"

    @property
    def bibtex(self) -> str:
        """The paper as a BibTeX entry."""
        accents = str.maketrans({"ó": r"{\'o}", "ö": r"{\"o}", "ü": r"{\"u}", "π": r"$\pi$"})
        fields = {
            "author": self.authors,
            "title": f"{{{self.title}}}",
            "year": str(self.year),
            "journal": self.journal,
            "eprint": self.arxiv,
            "archivePrefix": self.arxiv and "arXiv",
        }
        lines = [f"  {name} = {{{value.translate(accents)}}}" for name, value in fields.items() if value]
        return f"@article{{{self.key},\n" + ",\n".join(lines) + "\n}"


_ABT = "G. Amorós and J. Bijnens and P. Talavera"
CHIRON = Reference(
    "Bijnens:2014gsa", "J. Bijnens", "CHIRON: a package for ChPT numerical results at two loops", 2014, "1412.0887"
)
TWO_POINT = Reference(
    "Amoros:1999dp",
    _ABT,
    "Two-point functions at two loops in three flavour chiral perturbation theory",
    1999,
    "hep-ph/9907264",
)
CONDENSATES = Reference("Amoros:2000mc", _ABT, "Kl4 form-factors and π-π scattering", 2000, "hep-ph/0003258")
FINITE_VOLUME = Reference(
    "Bijnens:2014dea",
    "J. Bijnens and T. Rössler",
    "Finite volume at two-loops in chiral perturbation theory",
    2014,
    "1411.6384",
)
