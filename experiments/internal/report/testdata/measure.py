"""Read a VTU file of u = x1 + 2 x2 + ... with meshio, and print what the Go test checks."""
import json
import math
import sys

import meshio
import numpy as np


def main(path: str) -> None:
    mesh = meshio.read(path)
    (block,) = mesh.cells
    dim = {"line": 1, "triangle": 2, "tetra": 3}[block.type]
    corners = mesh.points[block.data][:, :, :dim]
    measures = np.linalg.det(corners[:, 1:] - corners[:, :1]) / math.factorial(dim)
    slope = np.array([k + 1.0 if k < dim else 0.0 for k in range(3)])
    u = mesh.points @ slope
    wanted = {"u": u, "grad_u": slope, "exact": u - 0.25, "error": 0.25, "u_k_min": u - dim - 1, "u_k_max": u + dim + 1}
    gap = max(np.abs(mesh.point_data[name] - value).max() for name, value in wanted.items())
    print(json.dumps({"measure": measures.sum(), "smallest": measures.min(), "gap": gap}))


if __name__ == "__main__":
    main(sys.argv[1])
