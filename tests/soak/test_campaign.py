"""This test runs the soak once for each seed. The variable SEEDS holds FIRST..LAST, or one seed."""
import os

import pytest

from campaign import Campaign
from lab import Lab
from mme_behind_enb import ThroughEnbCampaign

BOUNDS = [int(word) for word in os.environ.get("SEEDS", "1..8").split("..")]


@pytest.mark.parametrize("seed", range(BOUNDS[0], BOUNDS[-1] + 1))
def test_promises_hold(seed):
    with Lab() as lab:
        campaign = (ThroughEnbCampaign if seed % 3 == 1 else Campaign)(lab, seed)
        try:
            campaign.run()
        except Exception as error:
            log = campaign.daemon.process.log()[-3000:]
            raise AssertionError(
                f"seed {seed}: {error}\nsteps: {'; '.join(campaign.steps)}\n{log}"
            ) from error
