"""Plans for a fitted series, which hold the chance of passing capacity to a given risk.

At each step the policy forecasts the log load, by a regression on the last counts and restrictions
over 2,016 simulated futures. It takes the least restriction that, held for the delay and three more
weeks, keeps that forecast a margin below capacity. The margin is a multiple of the error that the
next step could no longer correct. That multiple is the least, from the normal quantile of `--risk`
up, at which following the policy in those futures holds the risk, less 2.5 standard errors. Another
10,000 futures give every reported figure.

Change is penalised. A small need is partly noise, so 55% of it is met, and none under 2 points. A
step moves by at most 15 points, unless that would leave it over 20 points short of the need. These
brakes and the three weeks fade with the uncertainty. With none left, the policy for an SIR model
fills the box, which is proven best. Otherwise it is the least restriction of this family only.

A trigger is the count beyond which, at every count, four futures in five change the restriction by
5 points or more, or by a level.
"""
