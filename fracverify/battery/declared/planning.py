"""The checks of a declared solver. Listing them solves nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fracverify.battery.declared.declaration import Declaration
from fracverify.battery.declared.ladders import TOO_MANY_STEPS, fitted
from fracverify.battery.declared.problems.recipes import FIXED, RECIPES, Recipe, Start
from fracverify.battery.declared.problems.trial import (
    SIDE_CONDITIONS,
    DeclaredTrial,
    choose_alpha,
    is_slow,
    make_trial,
    order_in_time,
    usual_alpha,
)
from fracverify.battery.features import DECLARABLE, WIDER
from fracverify.battery.runs import Ladders
from fracverify.battery.trial import check_id
from fracverify.verdicts.results import LeftOut

_QUICK = {
    "smooth",
    "initial",
    "small-alpha",
    "domain",
    "coefficient",
    "together",
    "combined",
    "problem",
}


def quick_ones(trials: Sequence[DeclaredTrial]) -> list[DeclaredTrial]:
    return [trial for trial in trials if trial.name in _QUICK or trial.traits & WIDER.keys()]


def trials_for(declaration: Declaration) -> tuple[list[DeclaredTrial], list[LeftOut]]:
    if declaration.problem:
        return [fitted(trial) for trial in _fixed_trials(declaration)], []
    checks, left_out = [], []
    for dim in declaration.dims:
        features, seen = _features(declaration, dim), set()
        for recipe, alpha in _recipes(declaration, features):
            missing = [name for name in recipe.needs if name not in features]
            if missing:
                plain = all(name in DECLARABLE.keys() - WIDER.keys() for name in missing)
                if plain and not recipe.name.startswith("domain-"):
                    reason = f"not declared: {DECLARABLE[missing[0]]} ({missing[0]})"
                    left_out.append(LeftOut(check_id(dim, recipe.name), reason))
                continue
            trial = fitted(make_trial(recipe, declaration, dim, features, alpha))
            essence = trial.traits, trial.start, trial.shape, alpha, recipe.method
            if essence in seen or not _is_of_use(trial):
                continue
            seen.add(essence)
            if not trial.ladders.runs and "late" in trial.traits:
                left_out.append(LeftOut(trial.id, TOO_MANY_STEPS))
            else:
                checks.append(trial)
    return checks, left_out


def _features(declaration: Declaration, dim: int) -> frozenset[str]:
    """Those that were named, and those that follow from them."""
    named = declaration.supports
    kinds = named & SIDE_CONDITIONS | {declaration.boundary} - {"periodic"}
    implied = {
        "singular": "source" not in named,
        "coefficient": "scalar-coefficient" in named,
        "matrix": "coefficient" in named and dim > 1 and declaration.boundary != "neumann",
        "mixed": len(kinds) > 1,
        "wave": declaration.is_wave or any(alpha > 1 for alpha in declaration.alpha),
        "alpha": len(declaration.alpha) > 1,
    }
    features = named - {"alpha"} if declaration.alpha else named
    return features.union(name for name, holds in implied.items() if holds)


def _recipes(declaration: Declaration, features: frozenset[str]) -> Iterator[tuple[Recipe, float]]:
    """Each with its α. Where the user names values, those take the place of our small and large."""
    usual = usual_alpha(declaration, features)
    for recipe in RECIPES:
        if recipe.name == "velocity":
            yield recipe, max(declaration.alpha, default=usual)
        elif recipe.name == "variable-order":
            yield recipe, usual if usual <= 1 else 0.5
        elif recipe.alpha == "usual" or "alpha" not in features:
            yield recipe, usual
        elif not declaration.alpha:
            yield recipe, choose_alpha(recipe.alpha, declaration, features)
        elif recipe.name == "slope":
            yield recipe, max(declaration.alpha)
        elif recipe.name.startswith("small"):
            for alpha in sorted(set(declaration.alpha) - {usual}):
                name = recipe.name.replace("small-alpha", f"alpha-{alpha:g}")
                title = recipe.title.replace("Small α", f"α = {alpha:g}")
                yield replace(recipe, name=name, title=title), alpha


def _is_of_use(trial: DeclaredTrial) -> bool:
    name, finest = trial.name, max(trial.ladders.cells, default=0)
    if name == "high-mode":
        return trial.alpha <= 1 and finest >= 128
    if name == "interior":  # its third mode needs a fine mesh, and has a large splitting error
        return trial.walls == "dirichlet" and finest >= 32 and not trial.is_slow
    if name == "combined":
        return {"reaction", "coefficient"} <= trial.traits
    if name == "velocity":
        return trial.alpha > 1
    # Above the order 1, a slope at t = 0 is an initial velocity.
    unposable = name == "power" or (name in ("slope", "linear") and "velocity" not in trial.traits)
    return trial.alpha <= 1 or not unposable


def _fixed_trials(declaration: Declaration) -> Iterator[DeclaredTrial]:
    from fracverify.problems.written.problem_file import load_problem

    assert declaration.problem is not None
    for alpha in declaration.alpha or [None]:
        problem = load_problem(declaration.problem, alpha)
        end, box = declaration.t or problem.end_time or 1.0, problem.domain.bounds
        largest = max(float(problem.alpha_at(end * part / 16)) for part in range(17))
        walls = "periodic" if problem.boundary.features == {"periodic"} else "dirichlet"
        # A solver that names no order for t^α can only mean a solution that is smooth.
        smooth = declaration.smooth_time_order is not None and declaration.time_order is None
        start: Start = "flat" if smooth else "sudden"
        declared = replace(declaration, dims=(problem.dim,))
        first = alpha == next(iter(declaration.alpha), None)
        for recipe in FIXED if first else [replace(FIXED[0], name=f"problem-alpha-{alpha:g}")]:
            yield DeclaredTrial(
                name=recipe.name,
                title=recipe.title,
                traits=problem.features.union(recipe.traits, ["fixed"]),
                alpha=largest,
                final_time=end,
                lower=box.lower,
                upper=box.upper,
                time_order=order_in_time(declared, largest, start, problem.features),
                is_slow=is_slow(declared, largest),
                ladders=Ladders(),
                method=recipe.method,
                declaration=declared,
                start=start,
                shape="general",
                walls=walls,
                fixed=problem,
            )
