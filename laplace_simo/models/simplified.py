"""One round of stealing: P = (I - K) b; equation (48)."""

from typing import Any

import numpy as np

from laplace_simo.models.legs import product
from laplace_simo.models.paper import PaperModel


class Simplified(PaperModel):
    approximate = True
    order = 1

    def scaled_batch(self, q: np.ndarray) -> np.ndarray:
        direct, hops = self.legs.direct, self.legs.hops
        stolen = product(hops.at(q, self.delays[:, None] - direct.delay), direct.at(q, direct.delay))
        return direct.at(q, self.delays) - stolen

    def change_batch(self, q: np.ndarray) -> np.ndarray:
        direct, hops = self.legs.direct, self.legs.hops
        change = direct.change(q)
        return change - change @ hops.amplitude.T - product(hops.change(q), direct.amplitude + change)

    def combine(self, hops: Any, direct: Any) -> Any:
        return direct - hops * direct
