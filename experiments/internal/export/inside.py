Mask = npt.NDArray[np.bool_]

# The depth of a point in a shape is positive inside, and near the boundary about the distance to it.


def _box_depth(x: Array, lower: Array, upper: Array) -> Array:
    return np.minimum(x - lower, upper - x).min(axis=0)


def _ball_depth(x: Array, center: Array, radius: float) -> Array:
    return radius - np.linalg.norm(x - center, axis=0)


def _sector_depth(x: Array, radius: float, angle: float) -> Array:
    start, end = x[1], math.sin(angle) * x[0] - math.cos(angle) * x[1]
    return np.minimum(radius - np.hypot(*x), np.minimum(start, end) if angle <= math.pi else np.maximum(start, end))


def _polygon_depth(x: Array, sides: Array) -> Array:
    distance, inside = np.full(x.shape[1], np.inf), np.zeros(x.shape[1], dtype=bool)
    for a, b in sides.reshape(-1, 2, 2, 1):
        along = np.clip(((x - a) * (b - a)).sum(axis=0) / ((b - a) ** 2).sum(), 0, 1)
        distance = np.fmin(distance, np.hypot(*(x - a - along * (b - a))))
        inside ^= ((a[1] > x[1]) != (b[1] > x[1])) & (x[0] < a[0] + (x[1] - a[1]) * (b[0] - a[0]) / (b[1] - a[1]))
    return np.where(inside, distance, -distance)


def _in_shape(x: Array, depth: Callable[[Array], Array], tolerance: float, combined: bool) -> Mask:
    inside = depth(x) >= -tolerance
    if combined and len(x) <= 3:  # the depth is also 0 on a face that was cut away
        steps = np.array(np.meshgrid(*[[-1.1, -0.3, 0.4, 1.2]] * len(x))).reshape(len(x), -1).T
        inside &= np.any([depth(x + 8 * tolerance * step[:, None]) > 0 for step in steps], axis=0)
    return inside


def _in_simplices(x: Array, corners: Array, tolerance: float) -> Mask:
    corners = corners.reshape(len(corners), len(x) + 1, len(x))
    lower, upper = corners.min(axis=1) - tolerance, corners.max(axis=1) + tolerance
    inside = np.zeros(x.shape[1], dtype=bool)
    for i, point in enumerate(x.T):
        near = corners[((lower <= point) & (point <= upper)).all(axis=1)]
        shares = np.einsum("nj,njk->nk", point - near[:, 0], np.linalg.pinv(near[:, 1:] - near[:, :1]))
        inside[i] = ((shares.min(axis=1) >= -1e-9) & (shares.sum(axis=1) <= 1 + 1e-9)).any()
    return inside
