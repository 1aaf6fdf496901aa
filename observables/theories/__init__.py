"""Internal. The built-in theories, a folder each. The public `observables.theories` is the mapping of them.

su3        three flavours
sets       loading sets of constants, for whichever theory they belong to
built_in   puts the theories on offer
"""
