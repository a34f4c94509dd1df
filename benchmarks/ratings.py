"""Generated ratings, and their Pearson similarity by SciPy's sparse products, for comparison."""

import sys
import time

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

USERS, ITEMS, RATINGS = 150_000, 50_000, 8_000_000
MIN_COMMON, MIN_WEIGHT = 6, 0.6001


def write(folder):
    """Users' activity is log-normal, and items' popularity follows a flattened power law."""
    chance = np.random.default_rng(0)
    activity, appeal = chance.lognormal(0, 1, USERS), (np.arange(ITEMS) + 30.0) ** -0.8
    user, item = (chance.choice(len(p), RATINGS, p=p / p.sum()) for p in (activity, appeal))
    user, item = np.divmod(np.unique(user * ITEMS + item), ITEMS)
    table = pa.table({"user": user, "item": item, "rating": chance.integers(1, 11, len(user)) / 2})
    pq.write_table(table.take(chance.permutation(len(user))), folder / "ratings.parquet")


def with_scipy(path, deadline, block=500):
    """Return the users that were done by the deadline, and their edges to later users."""
    import scipy.sparse

    user, item, value = (column.to_numpy() for column in pq.read_table(path).columns)
    values = scipy.sparse.csr_array((value, (user, item)))
    ones, squares, edges = values.sign(), values.power(2), 0
    for start in range(0, values.shape[0], block):
        if time.perf_counter() > deadline:
            return start, edges
        if start % (10 * block) == 0:  # only later users count, and transposing is dear
            first, (one_t, value_t, square_t) = (
                start,
                (m[start:].T.tocsr() for m in (ones, values, squares)),
            )
        one, own, square = (matrix[start : start + block] for matrix in (ones, values, squares))
        # All values are positive, so the products have the same entries in the same order.
        counts = one @ one_t
        kept = np.flatnonzero(counts.data >= MIN_COMMON)
        rows = np.searchsorted(counts.indptr, kept, side="right") - 1
        kept = kept[counts.indices[kept] + first > rows + start]
        factors = [(own, value_t), (own, one_t), (one, value_t), (square, one_t), (one, square_t)]
        n, (xy, x, y, xx, yy) = counts.data[kept], ((a @ b).data[kept] for a, b in factors)
        with np.errstate(all="ignore"):
            edges += np.sum(
                (n * xy - x * y) / np.sqrt((n * xx - x * x) * (n * yy - y * y)) >= MIN_WEIGHT
            )
    return USERS, edges


if __name__ == "__main__":
    started = time.perf_counter()
    users, edges = with_scipy(sys.argv[1], started + float(sys.argv[2]))
    print(f"{time.perf_counter() - started}\n{users} {edges}")
