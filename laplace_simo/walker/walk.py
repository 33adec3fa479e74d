"""Walk one batch of molecules until each is absorbed, out of time or gone for good."""

import math

import numpy as np

from laplace_simo.walker.results import Hits
from laplace_simo.walker.sampling import directions, exit_times
from laplace_simo.walker.scene import Scene
from laplace_simo.walker.spheres import norms

SWARM = 2**14  # molecules moved at once: enough to hide NumPy's cost per call, few enough to stay in cache
NEAR = 2.0  # within this many deviations of a fixed step from a surface, a jump gains less than a step


class _Swarm:
    """The molecules under way.

    Each remembers one near sphere, and its ``room``: a lower bound on its gap to all the others, which falls
    by the length of each move. While the room exceeds the gap to that sphere, no search is needed.
    """

    def __init__(self, scene: Scene) -> None:
        self._spheres = scene.spheres
        self._state = np.empty((6, 0))
        self.nearest = np.empty(0, np.intp)
        self._first, gap, room = scene.spheres.search(np.zeros((3, 1)))
        self._start = np.vstack([np.zeros((4, 1)), gap, room])

    def __len__(self) -> int:
        return len(self.nearest)

    @property
    def position(self) -> np.ndarray:
        return self._state[:3]

    @property
    def clock(self) -> np.ndarray:
        return self._state[3]

    @property
    def gap(self) -> np.ndarray:
        return self._state[4]

    @property
    def room(self) -> np.ndarray:
        return self._state[5]

    def release(self, count: int) -> None:
        """Add molecules at the transmitter, at time 0."""
        self._state = np.hstack([self._state, self._start.repeat(count, axis=1)])
        self.nearest = np.concatenate([self.nearest, self._first.repeat(count)])

    def move(self, steps: np.ndarray, lengths: np.ndarray) -> None:
        """Displace the molecules, and measure their gaps anew."""
        position, gap, room = self.position, self.gap, self.room
        position += steps
        room -= lengths
        gap[:] = self._spheres.gaps(position, self.nearest)
        stale = (room < gap).nonzero()[0]
        if len(stale):
            self.nearest[stale], gap[stale], room[stale] = self._spheres.search(position.take(stale, axis=1))

    def remove(self, done: np.ndarray) -> None:
        """Drop the molecules marked ``done``. The last ones fill their places, so the rest are not copied."""
        left = len(self) - np.count_nonzero(done)
        holes, last = done[:left].nonzero()[0], left + (~done[left:]).nonzero()[0]
        self._state[:, holes], self.nearest[holes] = self._state[:, last], self.nearest[last]
        self._state, self.nearest = self._state[:, :left], self.nearest[:left]


def walk(scene: Scene, molecules: int, rng: np.random.Generator) -> Hits:
    """Release ``molecules`` and return their hits, in the user's units."""
    swarm, waiting = _Swarm(scene), molecules
    advance = _jump_or_step if scene.stepped else _jump
    clocks, receivers, points = [], [], []
    while waiting or len(swarm):
        if waiting and len(swarm) <= SWARM * 3 // 4:
            count = min(waiting, SWARM - len(swarm))
            swarm.release(count)
            waiting -= count
        advance(swarm, scene, rng)
        late, touching = swarm.clock > scene.horizon, swarm.gap < scene.shell
        hit = (touching & ~late).nonzero()[0]
        clocks.append(swarm.clock[hit])
        receivers.append(swarm.nearest[hit])
        points.append(swarm.position[:, hit])
        swarm.remove(late | touching | (np.minimum(swarm.gap, swarm.room) > scene.escape))
    receiver, position = np.concatenate(receivers), np.hstack(points)
    if not scene.stepped:
        position = scene.spheres.onto_surface(position, receiver)
    return Hits(
        scene.user_times(np.concatenate(clocks)), receiver.astype(np.int32), scene.user_positions(position)
    )


def _leave_balls(
    radii: np.ndarray, diffusion: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The displacement and the time taken when each molecule first leaves a ball about itself."""
    durations = exit_times(rng.random(len(radii)))
    durations *= radii * radii / diffusion
    return directions(rng, len(radii)) * radii, durations


def _jump(swarm: _Swarm, scene: Scene, rng: np.random.Generator) -> None:
    """Walk on spheres: jump to the surface of the largest ball known to touch no receiver."""
    reach = np.minimum(swarm.gap, swarm.room)
    steps, durations = _leave_balls(reach, scene.diffusion, rng)
    swarm.clock[:] += durations
    swarm.move(steps, reach)


def _jump_or_step(swarm: _Swarm, scene: Scene, rng: np.random.Generator) -> None:
    """Follow Brownian motion that can be absorbed only at whole times.

    No step inside an empty ball can be a hit, so a molecule far from every surface jumps over them all. One
    near a surface takes a Gaussian step for the time that is left to the next whole one.
    """
    clock, reach = swarm.clock, np.minimum(swarm.gap, swarm.room)
    is_near = reach < NEAR * math.sqrt(2 * scene.diffusion)
    near = is_near.nonzero()[0]
    past, whole = np.modf(clock[near])
    # A jump stops just short of the surface, lest rounding put it inside and count a hit between two steps.
    reach *= 1 - 2.0**-8
    steps, durations = _leave_balls(reach, scene.diffusion, rng)
    clock += durations
    gaussian = rng.standard_normal((3, len(near))) * np.sqrt(2 * scene.diffusion * (1 - past))
    steps[:, near], reach[near], clock[near] = gaussian, norms(gaussian), whole + 1
    swarm.move(steps, reach)
