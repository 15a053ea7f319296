"""Compares the exported module and weights in a folder with its run, and with eval's table on standard input."""
import json
import sys
from pathlib import Path

import numpy as np
import solution

folder = Path(sys.argv[1])
rows = json.load(sys.stdin)
names = list(rows[0])
table = np.array([list(row.values()) for row in rows], dtype=float)
inputs = len(solution.INPUTS)
got = solution.evaluate(table[:, :inputs])
assert list(got) == names[inputs:], (list(got), names)
np.testing.assert_array_equal(got["inside"], table[:, -1])
# Outside the domain, two cells may be equally near.
inside = table[:, -1] == 1
for name, want in zip(names[inputs:], table[inside, inputs:].T):
    np.testing.assert_allclose(got[name][inside], want, rtol=0, atol=1e-6 * np.nanmax(np.abs(want)) + 1e-12, err_msg=name)

weights = np.load(folder / "weights.npz")
assert all(weights[name].ndim == 2 for name in weights)
stored = json.loads((folder / "run" / "model.json").read_text())["model"]
if stored["type"] in ("kernel", "two-layer", "mlp"):
    assert [weights[name].ravel().tolist() for name in weights] == stored["parameters"]
