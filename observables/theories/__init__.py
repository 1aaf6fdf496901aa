"""Internal. The built-in theories, a folder each. The public `observables.theories` is the mapping of them.

su3        three flavours
su3_quark  the same in lowest-order masses
su2        two flavours
su2_quark  the same in lowest-order masses
entries    the observables that they have in common
consistent the inputs that follow from new masses; solving has what its solvers share
masses     loading masses, for whichever theory they belong to
conversion between physical and lowest-order inputs; relations has its equations
lowest_order_lattice   ensembles in the theories of lowest-order masses
sets       loading sets of constants, for whichever theory they belong to
built_in   puts the theories on offer
solved_with_fit  the warnings for an F_π that is solved for with a fitted set
"""
