"""What the searches share: the optimiser, its restarts, and the choice among their results."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...runtime import (
    TRAINING_STATES,
    Array,
    Curves,
    Examples,
    Figure,
    FrameBox,
    Kind,
    Output,
    Parameters,
    Trainable,
    setting,
)
from ...runtime.toolkit import EPOCHS
from .fitness import ClassifierName, Fitness, FitnessName, kept_back

# Sliding epochs overlap, so more than this many only make the search slower.
_MOST_EPOCHS = 1000


class Space:
    """The candidates of one search. A candidate is `size` numbers, each from 0 to 1."""

    size: int

    def features(self, candidate: Array) -> Array:
        """Return the candidate's features, as examples × features."""
        raise NotImplementedError

    def parameters(self, candidate: Array) -> Parameters:
        raise NotImplementedError

    def finalist(self, ranked: Array, last: bool) -> Array | None:
        """Return a generation's entry for the final choice, if any. `ranked` has the best first."""
        best: Array = ranked[0]
        return best


class SearchBox(Trainable, FrameBox):
    """Override `describe`, `space`, `load`, `transform` and `found`."""

    inputs = {"frames": EPOCHS, "states": TRAINING_STATES}
    outputs = {"frames": Output(Kind.FRAMES, "The features that were found.")}

    class Settings(Trainable.Settings):
        optimiser: Literal["genetic", "swarm"] = setting(
            "genetic", "A genetic algorithm with elitism, or a particle swarm.", key=True
        )
        population: int = setting(100, "Candidates in a generation.", key=True, ge=4, le=10_000)
        generations: int = setting(20, "Generations in a search.", key=True, ge=2, le=10_000)
        restarts: int = setting(5, "Searches, each from a random start.", ge=1, le=100)
        crossover: float = setting(0.85, "The chance that two parents are mixed.", ge=0, le=1)
        mutation: float = setting(0.05, "The chance that a number is changed.", ge=0, le=1)
        classifier: ClassifierName = setting(
            "nearest_neighbours", "Whose cross-validated score is a candidate's fitness."
        )
        fitness: FitnessName = setting("balanced_accuracy", "The measure of that score.")
        neighbours: int = setting(5, "How many vote, for that classifier.", ge=1, le=1000)
        kept_back: float = setting(
            0.25,
            "The share of trials that the search never scores on. They choose its result.",
            gt=0,
            le=0.5,
        )
        seed: int = setting(0, "The same seed gives the same result.", ge=0, lt=2**31)

    settings: Settings

    def space(self, epochs: Array, searched: NDArray[np.bool_]) -> Space:
        raise NotImplementedError

    def found(self, parameters: Parameters) -> list[Figure]:
        raise NotImplementedError

    def fit(self, examples: Examples) -> Parameters:
        settings = self.settings
        examples = examples.only(np.arange(0, len(examples.labels), self._thinning(examples)))
        held = kept_back(examples, settings.kept_back, settings.seed)
        fitness = Fitness(
            examples, held, settings.classifier, settings.neighbours, settings.fitness
        )
        space = self.space(examples.values, ~held)
        curves, finalists = np.full((settings.restarts, settings.generations), np.nan), []
        for restart, curve in enumerate(curves):
            steps = self._evolve(space.size, lambda x: fitness.searched(space.features(x)), restart)
            for step, (ranked, best) in enumerate(steps):
                curve[step] = best
                finalist = space.finalist(ranked, step == len(curve) - 1)
                if finalist is not None:
                    features = space.features(finalist)
                    scores = round(fitness.confirmed(features), 2), fitness.searched(features)
                    finalists.append((scores, finalist))
                so_far = {**space.parameters(ranked[0]), "fitness": curves.copy()}
                self.watch(float(np.isfinite(curves).mean()), self._figures(so_far))
        (confirmed, _), chosen = max(finalists, key=lambda pair: pair[0])
        return {**space.parameters(chosen), "fitness": curves, "confirmed": confirmed}

    def figures(self) -> list[Figure]:
        return self._figures(self.parameters) if self.parameters else []

    def _figures(self, parameters: Parameters) -> list[Figure]:
        curves = parameters["fitness"]
        names = [f"search {number + 1}" for number in range(len(curves))]
        steps, limits = np.arange(1.0, curves.shape[1] + 1), (min(0.5, np.nanmin(curves)), 1.02)
        title = "Fitness by generation"
        return [*self.found(parameters), Curves(title, steps, curves, "", "", limits, names)]

    def _thinning(self, examples: Examples) -> int:
        """Return the step that thins the epochs to about `_MOST_EPOCHS`, but empties no trial."""
        rows = np.unique(examples.trials, return_counts=True)[1]
        return int(min(rows.min(), -(-rows.sum() // _MOST_EPOCHS)))

    def _evolve(
        self, size: int, fitness: Callable[[Array], float], restart: int
    ) -> Iterator[tuple[Array, float]]:
        """Yield each generation's candidates, with the fittest first, and the best fitness."""
        from pymoo.core.problem import Problem

        settings, algorithm = self.settings, self._algorithm()
        seed = int(np.random.SeedSequence([settings.seed, restart]).generate_state(1)[0])
        problem = Problem(n_var=size, n_obj=1, xl=0.0, xu=1.0)
        algorithm.setup(problem, termination=("n_gen", settings.generations + 1), seed=seed)
        for step in range(settings.generations):
            asked, scores = algorithm.ask(), []
            for candidate in asked.get("X"):
                self.watch((restart + step / settings.generations) / settings.restarts)
                scores.append([-fitness(candidate)])
            none = np.zeros((len(scores), 0))
            algorithm.tell(infills=asked.set("F", np.array(scores), "G", none, "H", none))
            candidates, costs = algorithm.pop.get("X", "F")
            order = np.argsort(costs[:, 0], kind="stable")
            yield candidates[order], -float(costs.min())

    def _algorithm(self) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.algorithms.soo.nonconvex.pso import PSO
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.mutation.pm import PM
        from pymoo.operators.sampling.rnd import FloatRandomSampling

        settings = self.settings
        if settings.optimiser == "swarm":
            return PSO(settings.population, FloatRandomSampling())
        return GA(
            settings.population,
            crossover=SBX(prob=settings.crossover, eta=5),
            mutation=PM(prob=1.0, prob_var=settings.mutation, eta=5),
            eliminate_duplicates=False,
        )
