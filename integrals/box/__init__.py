"""The finite-volume parts of loop integrals in a periodic box. Internal: `integrals` offers the public ones.

limits          the boxes, accuracies and truncations that are accepted
shapes          boxes that are not cubes
tadpoles        tadpoles, by both methods
sectors         the Schwinger parameters of a sunset, and the kernels that both methods integrate
theta_grid      where the theta method puts its nodes, with the numbers that were fitted for it
theta_method    sunsets as integrals over theta functions
threshold_method  the same close to threshold, on grids that follow the masses
bessel_method   sunsets as sums of Bessel functions
batch           many sunsets at once, on the grid that reaches the accuracy
sunsets         single sunsets
luscher         the integrals of the resummed Lüscher formula
"""
