"""Updated probabilities against closed forms and quadrature."""

import numpy as np
import pytest
from scipy.special import ndtr

from relistruct.adapters import (
    Correlation,
    Detection,
    InputError,
    Measurement,
    Problem,
    Update,
    analyze,
    normal,
)

METHODS = [("form", 2e-3), ("auto", 0.1)]


def updated(problem, method, **options):
    return analyze(problem, method, event="after", **{"target_cov": 0.025} | options)


@pytest.mark.parametrize(("method", "tolerance"), METHODS)
@pytest.mark.parametrize(("beta", "seen", "outcome"), [(3, 1, "~found"), (3, 1, "found"), (5, 5.5, "found")])
def test_an_outcome_that_is_a_limit_state(standard, over, method, tolerance, beta, seen, outcome):
    problem = standard(
        2,
        {"g": f"{beta} - u0", "found": f"{seen} - 0.6*u0 - 0.8*u1"},
        updates={"after": Update("g", outcome)},
    )
    sign = -1 if outcome.startswith("~") else 1
    exact = over(lambda z: ndtr(sign * (0.6 * z - seen) / 0.8), low=beta) / ndtr(-sign * seen)
    result = updated(problem, method)
    assert result.status == "ok"
    assert result.pf == pytest.approx(exact, rel=tolerance)
    assert result.estimates["outcomes"] == pytest.approx(ndtr(-sign * seen), rel=tolerance)


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "subset"])
def test_three_inspections_through_a_detection_curve(standard, over, method):
    def pod(u0):
        return 1 - np.exp(-0.2 * np.exp(u0))

    problem = standard(
        1,
        "1.8 - u0",
        inspections={name: Detection(pod) for name in "abc"},
        updates={"after": Update("g", "~a & ~b & c")},
    )

    def likelihood(z):
        return (1 - pod(z)) ** 2 * pod(z)

    assert updated(problem, method).pf == pytest.approx(over(likelihood, low=1.8) / over(likelihood), rel=0.1)


@pytest.mark.parametrize(("method", "tolerance"), METHODS)
@pytest.mark.parametrize("error", [0.5, 0.01])
def test_measurements_of_correlated_normals_match_the_kalman_update(method, tolerance, error):
    mean, covariance = np.array([10.0, 4.0]), np.array([[1, 0.45], [0.45, 2.25]])
    seen, readings = np.array([[1.0, 0.0], [1.0, 0.0]]), np.array([9.2, 9.2 + error])
    gain = covariance @ seen.T @ np.linalg.inv(seen @ covariance @ seen.T + error**2 * np.eye(2))
    mean, covariance = mean + gain @ (readings - seen @ mean), covariance - gain @ seen @ covariance
    exact = ndtr(-(mean @ [1, -1]) / np.sqrt([1, -1] @ covariance @ [1, -1]))
    problem = Problem(
        {"R": normal(10, std=1), "S": normal(4, std=1.5)},
        {"g": "R - S"},
        correlations=[Correlation("R", "S", pearson=0.3)],
        inspections={f"m{k}": Measurement("R", value=value, std=error) for k, value in enumerate(readings)},
        updates={"after": Update("g", "m0 & m1")},
    )
    result = updated(problem, method)
    assert result.status == "ok"
    assert result.pf == pytest.approx(exact, rel=tolerance)


def test_intervals_cover_when_the_outcome_is_rare(standard, over):
    problem = standard(2, {"g": "4 - u0", "o": "4.5 - 0.6*u0 - 0.8*u1"}, updates={"after": Update("g", "o")})
    exact = over(lambda z: ndtr((0.6 * z - 4.5) / 0.8), low=4) / ndtr(-4.5)
    intervals = [updated(problem, "auto", seed=seed, target_cov=0.1).interval for seed in range(40)]
    assert sum(low <= exact <= high for low, high in intervals) >= 35


def test_form_warns_of_a_nonlinear_measurement(standard):
    reading = Measurement("exp(u0) + exp(u1)", value=5, std=0.5)
    problem = standard(2, "1.5 - u0", inspections={"m": reading}, updates={"after": Update("g", "m")})
    assert "far from linear" in " ".join(updated(problem, "form").notes)


def test_impossible_outcomes_are_an_error(standard):
    states = {"g": "3 - u0", "never": "1 + u0^2", "high": "2 - u0", "low": "u0 - 1"}
    with pytest.raises(InputError, match="contradict"):
        standard(1, states, updates={"after": Update("g", "high & ~high")})
    for outcomes in ("never", "high & low"):
        with pytest.raises(InputError, match=r"updates\.after: the outcomes are impossible"):
            updated(standard(1, states, updates={"after": Update("g", outcomes)}), "auto")
    absurd = {"m": Measurement("u0", value=1000, std=0.1)}
    for method in ("auto", "form"):
        with pytest.raises(InputError, match="impossible"):
            updated(standard(1, states, inspections=absurd, updates={"after": Update("g", "m")}), method)


def test_an_event_given_itself_is_certain(standard):
    result = updated(standard(1, "3 - u0", updates={"after": Update("g", "g")}), "auto")
    assert (result.status, result.pf) == ("ok", 1)
