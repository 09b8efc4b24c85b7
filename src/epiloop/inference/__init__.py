"""From a scenario, its priors and columns of counts to a posterior.

**Priors.** Each is the quantile function of a standard normal number, so the sampler sees one
prior for every model.

**Likelihood.** Without drift, the engine solves the equations for all draws at once. With drift, an
extended Kalman filter runs for each draw, on the logarithms of the states and of what drifts. It
takes midpoint steps of a day or less, and adds up a rate over the days that a count covers. A
Poisson or negative-binomial count updates it as in a dynamic generalised linear model (West,
Harrison and Migon 1985, doi:10.1080/01621459.1985.10477131).

**Sampler.** Tempered sequential Monte Carlo (Del Moral, Doucet and Jasra 2006,
doi:10.1111/j.1467-9868.2006.00553.x), in 2 to 16 independent runs. Each stage raises the
likelihood's power until half of the draws are effective, and resamples. Metropolis moves then go on
until the draws have forgotten where they were: Crank-Nicolson steps around a fitted Student's t,
and where those must be short, differential evolution too. The mean weights multiply up to the
evidence.

**Diagnostics.** R-hat compares the runs on ranks and on folded ranks (Vehtari et al. 2021,
doi:10.1214/20-BA1221). The effective sample size is the variance within the runs over that of their
pooled mean, and at most the number of draws. Runs that disagree are repeated once, with more moves.
A fit of few draws is first repeated with 2,016 if its two runs disagree, or need over 12 moves.
"""
