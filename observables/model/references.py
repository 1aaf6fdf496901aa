"""The papers to cite."""

from typing import NamedTuple


class Reference(NamedTuple):
    """A paper to cite.

    Parameters
    ----------
    key : str
        The BibTeX key.
    authors : str
        The authors, joined by "and".
    title : str
        The title.
    year : int
        The year of publication.
    arxiv, journal : str, optional
        The number on arXiv, and the journal with volume and page.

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
    def doi(self) -> str:
        """The DOI of a built-in paper that has one on record, or else an empty text."""
        return _DOIS.get(self, "")

    @property
    def bibtex(self) -> str:
        """The paper as a BibTeX entry."""
        accents = str.maketrans({"ó": r"{\'o}", "ö": r"{\"o}", "ü": r"{\"u}", "π": r"$\pi$", "ℓ": r"$\ell$"})
        fields = {
            "author": self.authors,
            "title": f"{{{self.title}}}",
            "year": str(self.year),
            "journal": self.journal,
            "doi": self.doi,
            "eprint": self.arxiv,
            "archivePrefix": self.arxiv and "arXiv",
        }
        lines = [f"  {name} = {{{value.translate(accents)}}}" for name, value in fields.items() if value]
        return f"@article{{{self.key},\n" + ",\n".join(lines) + "\n}"


_ABT = "G. Amorós and J. Bijnens and P. Talavera"
CHIRON = Reference(
    "Bijnens:2014gsa",
    "J. Bijnens",
    "CHIRON: a package for ChPT numerical results at two loops",
    2015,
    "1412.0887",
    "Eur. Phys. J. C 75, 27",
)
TWO_POINT = Reference(
    "Amoros:1999dp",
    _ABT,
    "Two-point functions at two loops in three flavour chiral perturbation theory",
    2000,
    "hep-ph/9907264",
    "Nucl. Phys. B 568, 319",
)
CONDENSATES = Reference(
    "Amoros:2000mc",
    _ABT,
    "Kℓ4 form-factors and π-π scattering",
    2000,
    "hep-ph/0003258",
    "Nucl. Phys. B 585, 293; erratum B 598 (2001) 665",
)
FINITE_VOLUME = Reference(
    "Bijnens:2014dea",
    "J. Bijnens and T. Rössler",
    "Finite volume at two-loops in chiral perturbation theory",
    2015,
    "1411.6384",
    "JHEP 01, 034",
)
TWO_FLAVOURS = Reference(
    "Gasser:1983yg",
    "J. Gasser and H. Leutwyler",
    "Chiral perturbation theory to one loop",
    1984,
    journal="Annals Phys. 158, 142",
)
TWO_FLAVOURS_TWO_LOOPS = Reference(
    "Bijnens:1997vq",
    "J. Bijnens and G. Colangelo and G. Ecker and J. Gasser and M. E. Sainio",
    "Pion-pion scattering at low energy",
    1997,
    journal="Nucl. Phys. B 508, 263; erratum B 517 (1998) 639",
)
PION_IN_A_BOX = Reference(
    "Colangelo:2006mp",
    "G. Colangelo and C. Haefeli",
    "Finite volume effects for the pion mass at two loops",
    2006,
    "hep-lat/0602017",
    "Nucl. Phys. B 744, 14",
)
RESUMMED_LUSCHER = Reference(
    "Colangelo:2005gd",
    "G. Colangelo and S. Dürr and C. Haefeli",
    "Finite volume effects for meson masses and decay constants",
    2005,
    "hep-lat/0503014",
    "Nucl. Phys. B 721, 136",
)

# The DOI is not a field, since programs unpack a Reference as a tuple of six.
_DOIS = {CHIRON: "10.1140/epjc/s10052-014-3249-9", TWO_POINT: "10.1016/S0550-3213(99)00674-4"}
