"""Each receiver as if it were alone: P = b."""

from typing import Any

import numpy as np

from laplace_simo.models.paper import PaperModel


class Siso(PaperModel):
    order = 0

    def scaled_batch(self, q: np.ndarray) -> np.ndarray:
        return self.legs.direct.at(q, self.delays)

    def change_batch(self, q: np.ndarray) -> np.ndarray:
        return self.legs.direct.change(q)

    def combine(self, hops: Any, direct: Any) -> Any:
        return direct
