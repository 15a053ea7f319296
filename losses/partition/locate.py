Point = list[float]


def _box_distance(lower: Point, upper: Point, x: Point) -> float:
    return math.hypot(*(max(a - v, v - b, 0.0) for a, b, v in zip(lower, upper, x)))


def _arc_offset(arc: dict[str, Any], origin: Point, t: float) -> tuple[complex, complex]:
    """The point of an arc less the origin, and its velocity."""
    a, b, bulge, slope = complex(*arc["a"]), complex(*arc["b"]), 0j, 0j
    for term in reversed(arc.get("bulge", [])):
        slope, bulge = bulge + t * slope, complex(*term) + t * bulge
    half = (b - a) / 2
    end, step = (a, (1 + t) * (half + (t - 1) * bulge)) if t < 0 else (b, (t - 1) * (half + (t + 1) * bulge))
    return end - complex(*origin) + step, half + 2 * t * bulge + (t * t - 1) * slope


def _rise(f: Callable[[float], float]) -> float:
    """Where f rises through zero between -1 and 1."""
    low, high = -1.0, 1.0
    for _ in range(53):
        middle = (low + high) / 2
        low, high = (middle, high) if f(middle) < 0 else (low, middle)
    return (low + high) / 2


def _is_above(arc: dict[str, Any], x: Point) -> bool:
    (ax, ay), (bx, by) = arc["a"], arc["b"]
    if (ax <= x[0]) == (bx <= x[0]) or x[1] < min(ay, by):
        return False
    return x[1] >= max(ay, by) or _arc_offset(arc, x, _rise(lambda t: (bx - ax) * _arc_offset(arc, x, t)[0].real))[0].imag <= 0


def _arc_distance(arc: dict[str, Any], x: Point) -> float:
    def approach(t: float) -> float:
        offset, velocity = _arc_offset(arc, x, t)
        return (offset * velocity.conjugate()).real

    return min(abs(_arc_offset(arc, x, t)[0]) for t in ([_rise(approach)] if approach(-1) < 0 < approach(1) else [-1, 1]))


def _surface(surface: dict[str, Any], reference: Array) -> float:
    n = surface["degree"]
    t = np.polynomial.chebyshev.chebvander(reference, n)
    terms = (t[0, i] * t[1, j] * t[2, k] for i in range(n + 1) for j in range(n + 1 - i) for k in range(n + 1 - i - j))
    return sum(c * term for c, term in zip(surface["terms"], terms))


def _tetrahedron_distance(points: Array, lower: Array, upper: Array, x: Point) -> float:
    """About how far x is from the part of a tetrahedron in a box, which may then be bent."""
    corners, bulges, target = points[:4] - points[0], points[4:], x - points[0]
    gradients = np.linalg.pinv(corners[1:]).T
    gradients = np.vstack([-gradients.sum(axis=0), gradients])
    first, second = [0, 0, 1, 0, 1, 2], [1, 2, 2, 3, 3, 3]  # the ends of the edges

    def shares(offset: Array) -> Array:
        return offset @ gradients.T + [1, 0, 0, 0]

    def straight(offset: Array) -> float:
        return max((-shares(offset) / np.linalg.norm(gradients, axis=1)).max(), _box_distance(lower, upper, points[0] + offset))

    def miss(source: Array) -> Array:
        return target - source - 4 * (shares(source)[..., first] * shares(source)[..., second]) @ bulges

    reach = 1.5 * np.linalg.norm(bulges, axis=1).max(initial=0)
    if reach == 0 or straight(target) > reach:
        return straight(target)
    starts = (np.array([n for n in np.ndindex(5, 5, 5, 5) if sum(n) == 4]) + 0.25) / 5 @ corners
    source = starts[np.linalg.norm(miss(starts), axis=1).argmin()]
    for _ in range(16):
        at, gap = shares(source), miss(source)
        slopes = at[first, None] * gradients[second] + at[second, None] * gradients[first]
        move = np.linalg.pinv(np.eye(3) + 4 * bulges.T @ slopes) @ gap
        source = source + move / max(1, 4 * np.abs(gradients @ move).max())
        if at.min() < -0.5:
            break
        if np.linalg.norm(gap) * np.linalg.norm(gradients[0]) <= 1e-8:
            return min(reach, straight(source))
    return reach


def _solid_distance(solid: dict[str, Any], x: Point) -> float:
    lower, upper = np.array(solid["box"]["Lo"]), np.array(solid["box"]["Hi"])
    values = [_surface(s, 2 * (np.clip(x, lower, upper) - lower) / (upper - lower) - 1) for s in solid.get("surfaces", [])]
    outside = [_box_distance(lower, upper, x)]
    distances = [max(outside + [v * (1 - 2 * (signs >> i & 1)) for i, v in enumerate(values)]) for signs in solid.get("signs", [])]
    nearest = min(distances + [_tetrahedron_distance(np.array(t, dtype=float), lower, upper, x) for t in solid.get("tetrahedra", [])])
    return nearest + solid.get("reach", 0.0) if nearest > 0 else 0.0


def _part_distance(part: dict[str, Any], lower: Point, upper: Point, x: Point) -> float:
    if "outline" in part:
        inside = sum(_is_above(arc, x) for arc in part["outline"]) % 2 == 1
        return 0.0 if inside else min(_arc_distance(arc, x) for arc in part["outline"])
    return _solid_distance(part["solid"], x) if "solid" in part else _box_distance(lower, upper, x)


class _Locator:
    """Finds the cell that holds each point, or else the nearest."""

    def __init__(self, tree: dict[str, Any]) -> None:
        self.boxes: list[dict[str, Any]] = tree["boxes"]
        self.lower: Point = tree["lower"]
        self.upper: Point = tree["upper"]
        self.points: Array = np.empty(0)
        self.cells: list[int] = []

    def __call__(self, x: Array) -> list[int]:
        points = np.clip(np.nan_to_num(x[: len(self.lower)].T), self.lower, self.upper)
        if not np.array_equal(points, self.points):  # each order of derivative asks again
            self.points, self.cells = points, [self.locate(point) for point in points.tolist()]
        return self.cells

    def locate(self, x: Point) -> int:
        cell, least, pending = 0, math.inf, [(0, self.lower, self.upper)]
        while pending and least > 0:
            i, lower, upper = pending.pop()
            box = self.boxes[i]
            if least < math.inf and _box_distance(lower, upper, x) >= least:
                continue
            if "above" in box:
                k, at = box.get("axis", 0), box.get("at", 0.0)
                halves = [(i + 1, lower, [*upper[:k], at, *upper[k + 1 :]]), (box["above"], [*lower[:k], at, *lower[k + 1 :]], upper)]
                pending += halves if x[k] >= at else halves[::-1]
            for part in box.get("parts", []):
                if (distance := _part_distance(part, lower, upper, x)) < least:
                    cell, least = part["cell"], distance
        return cell
