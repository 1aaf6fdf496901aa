from observables.model.paths import FixedInputs as FixedInputs  # noqa  # bridge
from observables.model.paths import QuarkMassPaths as QuarkMassPaths  # bridge
from observables.model.paths import SolvedInputs as SolvedInputs  # bridge
from observables.model.lattice import FitDefaults as FitDefaults  # bridge
from observables.model.lattice import FurtherTerms as FurtherTerms  # bridge
from observables.model.lattice import LatticeInputs as LatticeInputs  # bridge
from observables.model.lattice import Prior as Prior  # bridge
from observables.model.lattice import Published as Published  # bridge
from observables.model.lattice import QuarkMassFit as QuarkMassFit  # bridge
from observables.model.lattice import ShiftFormula as ShiftFormula  # bridge
from observables.model.fitted import InputConvention as InputConvention  # bridge
