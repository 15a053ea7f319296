def _legendre_table(exponents: list[list[int]], xi: Array) -> list[Array]:
    powers = np.array(exponents).T
    degree = powers.max()
    series = np.diag(np.sqrt(2 * np.arange(degree + 1) + 1))
    values, slopes = (np.polynomial.legendre.legval(xi, c) for c in (series, np.polynomial.legendre.legder(series)))
    return [
        np.prod([(slopes if k == along else values)[powers[k], k] for k in range(len(xi))], axis=0) for along in range(-1, len(xi))
    ]


def _feature_table(affine: list[list[int]], features: Callable[[Array], list[Array]], count: int, xi: Array) -> list[Array]:
    tables = features(np.pad(xi, ((0, count), (0, 0))))
    return [np.vstack(parts) for parts in zip(_legendre_table(affine, xi), tables)]


def _extruded_table(base: list[Array], rows: list[int], exponents: list[list[int]], xi: Array) -> list[Array]:
    factors = _legendre_table(exponents, xi)
    return [table[rows] * factors[0] for table in base] + [base[0][rows] * slope for slope in factors[len(base) :]]


class _Pieces:
    """A function with a piece on each cell. It gives values (order 0) and gradients (order 1)."""

    def __init__(
        self, locate: Callable[[Array], list[int]], tables: dict[int, Callable[[Array], list[Array]]], pieces: list[dict[str, Any]]
    ) -> None:
        self.locate, self.tables, self.pieces = locate, tables, pieces

    def __call__(self, order: int, x: Array) -> Array:
        if order > 1:
            raise NotImplementedError("only first derivatives of a local model are exported")
        cells = np.array(self.locate(x))
        result = np.empty((len(self.pieces[0]["coefficients"]), len(x) ** order, x.shape[1]))
        for cell in np.unique(cells):
            piece, members = self.pieces[cell], cells == cell
            axes = np.array(piece["axes"])
            rates = axes / (axes * axes).sum(axis=1, keepdims=True)
            table = np.array(self.tables[piece["degree"]](rates @ (x[:, members] - np.array(piece["center"])[:, None])))
            for component, coefficients in zip(result, piece["coefficients"]):
                sums = coefficients @ table[:, : len(coefficients)]
                component[:, members] = rates.T @ sums[1:] if order else sums[:1]
        return result.reshape(-1, x.shape[1])
