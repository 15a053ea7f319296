class _Evolution:
    """Interpolates snapshots in time, the last input. It gives values (order 0) and gradients (order 1)."""

    def __init__(self, rows: int, times: Array, snapshots: list[Callable[[Array], list[Array]]], spans: list[dict[str, Any]]) -> None:
        self.rows, self.times, self.snapshots, self.spans = rows, times, snapshots, spans

    def __call__(self, order: int, x: Array) -> Array:
        if order > 1:
            raise NotImplementedError("only first derivatives of an evolution are exported")
        result = np.zeros((self.rows, len(x) ** order, x.shape[1]))
        spans = np.searchsorted([span["end"] for span in self.spans[:-1]], x[-1])
        for span in np.unique(spans):
            members, nodes = spans == span, self.spans[span]["nodes"]
            t = np.clip(x[-1, members], self.times[0], self.times[-1])
            for node in nodes:
                weight, rate = np.ones_like(t), np.zeros_like(t)
                for other in self.times[[n for n in nodes if n != node]]:
                    gap = self.times[node] - other
                    weight, rate = weight * (t - other) / gap, (rate * (t - other) + weight) / gap
                u, gradient = self.snapshots[node](x[:-1, members])
                terms = [weight * gradient.reshape(self.rows, -1, len(t)), rate * u[:, None]] if order else [weight * u[:, None]]
                result[:, :, members] += np.concatenate(terms, axis=1)
        return result.reshape(-1, x.shape[1])
