"""What all the integrals share. Internal.

arrays   checking, flattening and unwrapping of array arguments
errors   what the integrals raise and warn
"""
