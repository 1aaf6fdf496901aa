"""Internal. The built-in theories. The public `observables.theories` is the mapping of them.

su3          three flavours: one theory in measured masses, and one in lowest-order masses
su2          two flavours, in the same two forms
built_in     puts these four on offer

They share the following, each of which serves both two and three flavours.

entries      registers the observables that the theories have in common
solver       solves for the F_π and the m_η that belong to new meson masses
paths        moves the quark masses along a trajectory, and has `consistent_masses`
conversion   converts between measured and lowest-order inputs, also for ensembles
"""
