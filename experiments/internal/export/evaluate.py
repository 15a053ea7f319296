def evaluate(points: npt.ArrayLike) -> dict[str, Array]:
    """Return the columns of `ritz eval`, for points with a row each and the columns INPUTS."""
    x = np.asarray(points, dtype=float)
    if x.ndim == 1 and len(INPUTS) == 1:
        x = x[:, None]
    if x.ndim != 2 or x.shape[1] != len(INPUTS):
        raise ValueError(f"points needs a row for each point, with the columns {INPUTS}; its shape is {x.shape}")
    columns = {name: np.empty(len(x)) for name in [*_COLUMNS, "inside"]}
    with np.errstate(all="ignore"):  # a branch that is not taken may divide by zero
        for first in range(0, len(x), _CHUNK):
            chunk = slice(first, first + _CHUNK)
            outputs = _model(x[chunk].T)
            for name, output in _COLUMNS.items():
                columns[name][chunk] = outputs[output][0]
            columns["inside"][chunk] = _inside(x[chunk].T)
    return columns


def _check(points: Array, values: Array) -> None:
    """Compare the first column with what ritz computed."""
    got = evaluate(points)[next(iter(_COLUMNS))]
    if not np.allclose(got, values, rtol=0, atol=1e-5 * np.abs(np.nan_to_num(values)).max() + 1e-300, equal_nan=True):
        warnings.warn(f"this module differs from ritz by up to {np.abs(got - values).max():.1e}; trust `ritz eval`", stacklevel=2)
