"""The model that is fitted to a series: an epidemic whose people react to what they remember.

S, I and R are shares of the population. H is the count that is reported, which follows I with a
lag, and M is the count as people remember it; `scale`, the count if everyone were infectious,
sets the units of both. exp(X) is the reproduction number before depletion,
restriction and response. It is drawn slowly towards `usual`.
"""

from collections.abc import Mapping

from epiloop.model.custom import Custom

PARAMETERS = ("gamma", "a", "memory", "lag", "scale", "usual", "reversion")


def behavioural(parameters: Mapping[str, float], stay: float | None = None) -> Custom:
    """The model with values for `PARAMETERS`. With `stay`, H is admissions and B their beds."""
    beds = {} if stay is None else {"B": "H - B/stay"}
    return Custom(
        flows=["S -> I: (1 - u)*gamma*exp(X)*S*I/(1 + a*M)", "I -> R: gamma*I"],
        signals={
            "H": "(scale*I - H)/lag",
            "M": "(scale*I - M)/memory",
            "X": "reversion*(log(usual) - X)",
            **beds,
        },
        parameters={name: parameters[name] for name in PARAMETERS}
        | ({} if stay is None else {"stay": stay}),
        load="H" if stay is None else "B",
    )
