"""Fits of a scenario's own parameters to columns of counts, by least squares or a likelihood.

One batch of the engine screens a Latin hypercube of 48 points for each further start, within the
bounds or a factor of 20 of the guess. The scenario's own values and the best points that lie apart
(`--starts`, 6 in all) are refined by SciPy's trust-region method. Each Jacobian is one batch. No
search proves that its minimum is the global one: if a fit looks wrong, raise `--starts`.

A likelihood is maximised by the same search, on deviance residuals. For the negative binomial, the
search takes turns with each column's likeliest dispersion until the likelihood stops rising.

Intervals assume that the model is right. For least squares they come from the slopes at the best
fit, by a sandwich estimate that allows for errors of unequal size and for correlation from one
count to the next. A likelihood takes the counts as independent, and its intervals are profiles:
each unknown is moved, and the others are fitted again, until the likelihood has fallen by the
90% limit. The likeliest dispersion is too low in a short series, so the profiles use Cox and
Reid's adjusted one, and a limit from Student's t.

A column is called overdispersed if the variance of its Pearson residuals is over 1.3, and
correlated if their correlation from one count to the next is over 0.15. Either must also be beyond
chance, at the level of 0.5%.
"""
