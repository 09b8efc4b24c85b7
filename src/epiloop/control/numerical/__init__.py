"""Plans for scenarios in which filling the box is not allowed, or is not the best.

**Simple policies** come first, where the aim is to keep a capacity. One is a single cut, of the
cheapest start, strength and length. The other is greedy: in each step, the least restriction after
which the strongest would still keep the capacity. With short steps that fills the box. It needs a
model without a delay. The answer is never worse than either. Where they are as good as the other
starts, the optimiser has a fixed amount of work in which to beat them.

**Any strength.** The model is transcribed by Radau collocation and solved by IPOPT through CasADi.
It starts from several simulated plans: holding a threshold, a lockdown today, bursts for a lagging
load, and one period for a budget. The best draft is solved again on grids that are finer where it
restricts and where it switches. With a lagging load and a linear cost, the cheapest plan is often a
few bursts; `step` or `cost_exponent` makes it steadier.

**By shooting.** Plans by target, and models with jumps, several delays, or groups and stages that
make over 24 states, are improved by linear programs instead. Each step takes the load's response to
every restriction from one ensemble of runs. Such a plan has at most 400 steps.

**Where the conditions fail**, dynamic programming over the (S, I) plane supplies a further start,
so that the search begins in the globally best basin to the grid's accuracy of about 1%. It needs an
SIR model without lags, horizon or anything scheduled.

**Levels.** A beam search extends plans step by step through the engine. It is exhaustive while the
plans are few; after that it keeps up to 6,000 at each step.

**Changes.** A plan with a `step` that swings up and down is improved once more by shooting, with
its total variation, times `change_weight`, added to the cost. Each target's is weighted by its
cost. Such a plan may cost more than a simple policy.

**The check.** Every numerical plan is simulated again by the engine, with every peak located, until
the epidemic has ended or settled. It is repaired until the load passes capacity by less than 1e-6
of it. All figures come from that run. If no plan can be confirmed, the command exits with 1.
A formula of t is followed at least to time 2,000, and past the root of each of its terms a*t + b by
7/|a|, up to time 140,000.

A numerical plan is the best one found, not a proven optimum. It has at most 2,000 steps. Arrays of
scenarios are planned all at once where the plan is exact, and otherwise one by one, up to 2,000.
"""
