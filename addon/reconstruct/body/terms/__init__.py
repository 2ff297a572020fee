"""The terms of the fit. Each is one kind of evidence, with its equation, units and sigma.

In the equations, x is a joint's position in metres, t a frame, and Δ the step to the next frame. Each
residual is divided by its sigma, the error that is expected of it, so that all terms can be summed.
"""
