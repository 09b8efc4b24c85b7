import pytest

from epiloop import SIR, Scenario, SISGame
from epiloop.analysis.batch import Batch
from epiloop.analysis.reproduction import basic_reproduction


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(SIR("0.3*S/(1 + 9*I)", 0.1), {"S": 0.5, "I": 0.2}),
        Scenario(
            SISGame(beta="0.3*(1 - 0.8*P)", advantage="I - 0.2", reactivity=1, gamma=0.1),
            {"I": 0.2, "P": 0.3},
        ),
    ],
)
def test_r0_is_taken_before_anyone_responds(scenario):
    assert basic_reproduction(scenario.model, Batch.of(scenario)) == pytest.approx([3])
