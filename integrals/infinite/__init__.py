"""Loop integrals in infinite volume. Internal: `integrals` offers the public ones.

one_loop         tadpoles and bubbles
position_space   sunsets from p² = 0 to threshold, many at once
dispersive       the rest of a sunset at any other p²
sunsets          single sunsets, which join the two
"""
