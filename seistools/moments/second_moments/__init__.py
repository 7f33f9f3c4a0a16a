"""The second moments of a rupture in space and time (McGuire 2000).

Throughout, Q is the 4 by 4 matrix [[μ(2,0), μ(1,1)], [μ(1,1)ᵀ, μ(0,2)]] in the order north, east,
down, time, in SI units.
"""
