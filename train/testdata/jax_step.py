"""Times a workload's training step in JAX: python3 jax_step.py WORKLOAD INTERIOR BOUNDARY STEPS

The step is that of step_bench_test.go: random points on the unit box, the Nitsche energy with the
penalty 100, and Adam, in float64. Prints the device and the median in milliseconds as JSON.
"""
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

# ritz is on the same card, so JAX must not take most of its memory at the start.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

jax.config.update("jax_enable_x64", True)

Parameters = dict[str, Array]
State = tuple[Parameters, Parameters, Parameters, Array]
# A jet gives u and its gradient in x, with a row for each point.
Jet = Callable[[Parameters, Array], tuple[Array, Array]]
PENALTY, RATE = 100.0, 1e-6
numbers = np.random.default_rng(1)


@dataclass
class Model:
    dim: int
    start: Parameters
    by_hand: Jet

    def automatic(self, p: Parameters, x: Array) -> tuple[Array, Array]:
        # XLA drops the unused gradient of the inner call.
        u, pull = jax.vjp(lambda y: self.by_hand(p, y)[0], x)
        return u, pull(jnp.ones_like(u))[0]


def network(dim: int, width: int) -> Model:
    start: Parameters = {}
    for layer, (inputs, outputs) in enumerate([(dim, width), (width, width), (width, width), (width, 1)]):
        start[f"w{layer}"] = jnp.asarray(numbers.normal(0, inputs**-0.5, (inputs, outputs)))
        start[f"b{layer}"] = jnp.zeros(outputs)

    def jet(p: Parameters, x: Array) -> tuple[Array, Array]:
        sums = [x @ p["w0"] + p["b0"]]
        for layer in (1, 2, 3):
            sums.append(sums[-1] * normal_cdf(sums[-1]) @ p[f"w{layer}"] + p[f"b{layer}"])
        adjoint = p["w3"].T
        for layer in (2, 1, 0):
            z = sums[layer]
            adjoint = adjoint * (normal_cdf(z) + z * jnp.exp(-z * z / 2) / np.sqrt(2 * np.pi)) @ p[f"w{layer}"].T
        return sums[-1][:, 0], adjoint

    return Model(dim, start, jet)


def normal_cdf(z: Array) -> Array:
    return (1 + jax.lax.erf(z * np.sqrt(0.5))) / 2


def matern(x: Array, centres: Array) -> tuple[Array, Array]:
    """Returns the Matern 5/2 kernel, and its derivative in r over r."""
    squares = jnp.sum(x * x, 1, keepdims=True) - 2 * x @ centres.T + jnp.sum(centres * centres, 1)
    r = jnp.sqrt(jnp.maximum(squares, 1e-30))
    decay = jnp.exp(-r)
    return decay * (1 + r * (1 + r / 3)), decay * (1 + r) / -3


def expansion(x: Array, centres: Array, c: Array) -> tuple[Array, Array]:
    values, slopes = matern(x, centres)
    return values @ c, x * (slopes @ c[:, None]) - slopes @ (centres * c[:, None])


def flat_kernel(side: int) -> Model:
    centres = jnp.asarray([(i, j) for i in range(side) for j in range(side)]) / (side - 1)
    basis = jnp.linalg.inv(matern(centres, centres)[0])
    return Model(2, {"values": centres[:, 0] ** 2}, lambda p, x: expansion(x, centres, basis @ p["values"]))


def two_layers(dim: int, count: int) -> Model:
    centres = jnp.asarray(numbers.random((count, dim)))

    def jet(p: Parameters, x: Array) -> tuple[Array, Array]:
        u, slope = expansion(x @ p["B"], centres @ p["B"], p["c"])
        return u, slope @ p["B"].T

    return Model(dim, {"c": jnp.asarray(numbers.normal(size=count)), "B": jnp.eye(dim) / 10}, jet)


def energy(p: Parameters, jet: Jet, key: Array, dim: int, interior: int, boundary: int) -> Array:
    points = jax.random.uniform(key, (interior + boundary, dim), jnp.float64)
    face = jnp.arange(boundary)[:, None] * 2 * dim // boundary
    across = face // 2 == jnp.arange(dim)
    inside, edge, normal = points[:interior], jnp.where(across, face % 2, points[interior:]), across * (2.0 * (face % 2) - 1)
    if dim == 2:
        source, data = 4.0, 1 - jnp.sum(edge * edge, 1)
    else:
        source, data = np.pi**2 / dim * jnp.sin(np.pi * jnp.mean(inside, 1)), jnp.sin(np.pi * jnp.mean(edge, 1))
    u, slope = jet(p, jnp.concatenate([inside, edge]))
    misfit, flux = u[interior:] - data, jnp.sum(slope[interior:] * normal, 1)
    bulk = jnp.mean(jnp.sum(slope[:interior] ** 2, 1) / 2 - source * u[:interior])
    return bulk + 2 * dim * jnp.mean(misfit * (PENALTY / 2 * misfit - flux))


def time_steps(model: Model, jet: Jet, interior: int, boundary: int, steps: int) -> tuple[float, float]:
    """Returns the median in milliseconds, and the first loss."""

    @jax.jit
    def step(state: State) -> tuple[State, Array]:
        p, mean, square, count = state
        loss, gradient = jax.value_and_grad(energy)(p, jet, jax.random.key(count), model.dim, interior, boundary)
        mean = {k: 0.9 * mean[k] + 0.1 * g for k, g in gradient.items()}
        square = {k: 0.999 * square[k] + 0.001 * g * g for k, g in gradient.items()}
        rate, bias = RATE / (1 - 0.9**count), 1 - 0.999**count
        return ({k: v - rate * mean[k] / (jnp.sqrt(square[k] / bias) + 1e-8) for k, v in p.items()}, mean, square, count + 1), loss

    zeros = jax.tree.map(jnp.zeros_like, model.start)
    state, first = step((model.start, zeros, zeros, jnp.int64(1)))
    state, _ = jax.block_until_ready(step(state))
    seconds: list[float] = []
    for _ in range(steps):
        began = time.perf_counter()
        state, _ = jax.block_until_ready(step(state))
        seconds.append(time.perf_counter() - began)
    return 1e3 * statistics.median(seconds), float(first)


def main() -> None:
    device = jax.devices()[0]
    if device.platform == "cpu" and os.environ.get("JAX_PLATFORMS") != "cpu":
        sys.exit("this JAX finds no GPU: install it for your card, or set JAX_PLATFORMS=cpu to time the processor")
    models: dict[str, Callable[[], Model]] = {
        "kernel-2d": lambda: flat_kernel(22), "mlp-2d": lambda: network(2, 14),
        "two-layer-10d": lambda: two_layers(10, 30), "mlp-10d": lambda: network(10, 32),
    }
    model, (interior, boundary, steps) = models[sys.argv[1]](), map(int, sys.argv[2:])
    times, losses = zip(*(time_steps(model, jet, interior, boundary, steps) for jet in (model.automatic, model.by_hand)))
    if not np.isclose(*losses, rtol=1e-4):
        sys.exit(f"the two gradients in x give the losses {losses}")
    print(json.dumps({"device": device.device_kind, "milliseconds": min(times)}))


if __name__ == "__main__":
    main()
