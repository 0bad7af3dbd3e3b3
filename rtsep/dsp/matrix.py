"""Small matrix products. At these sizes BLAS spends most of its time in packing them.

Against BLAS they save over a tenth of a whole command's time; docs/figures.md has the measure.
"""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.simd import WIDTH, larger, load, load_every, prefetch, splat, store


@kernel
def multiply(weights: Float32, inputs: Float32, biases: Float32, least: float, outputs: Float32) -> None:
    """Write max(W x + b, `least`) to `outputs` (rows, 8 or more columns), for each column x of `inputs`.

    Columns of `weights` beyond the rows of `inputs` are left out. Tiles of 4 × 16 sums stay in registers; the last
    tiles overlap the others.
    """
    rows, columns = outputs.shape
    floor = splat(least)
    for column in range(0, columns, 2 * WIDTH):
        left, right = min(column, columns - WIDTH), min(column + WIDTH, columns - WIDTH)
        for a in range(0, rows, 4):
            b, c, d = min(a + 1, rows - 1), min(a + 2, rows - 1), min(a + 3, rows - 1)
            a_left = a_right = load_every(biases, (a,), 0)
            b_left = b_right = load_every(biases, (b,), 0)
            c_left = c_right = load_every(biases, (c,), 0)
            d_left = d_right = load_every(biases, (d,), 0)
            for k in range(len(inputs)):
                x, y = load(inputs, (k, left)), load(inputs, (k, right))
                weight = load_every(weights, (a, k), 0)
                a_left, a_right = a_left + weight * x, a_right + weight * y
                weight = load_every(weights, (b, k), 0)
                b_left, b_right = b_left + weight * x, b_right + weight * y
                weight = load_every(weights, (c, k), 0)
                c_left, c_right = c_left + weight * x, c_right + weight * y
                weight = load_every(weights, (d, k), 0)
                d_left, d_right = d_left + weight * x, d_right + weight * y
            store(outputs, (a, left), larger(a_left, floor))
            store(outputs, (a, right), larger(a_right, floor))
            store(outputs, (b, left), larger(b_left, floor))
            store(outputs, (b, right), larger(b_right, floor))
            store(outputs, (c, left), larger(c_left, floor))
            store(outputs, (c, right), larger(c_right, floor))
            store(outputs, (d, left), larger(d_left, floor))
            store(outputs, (d, right), larger(d_right, floor))


@kernel
def project(rows: Floats, vector: Floats, out: Floats) -> None:
    """Write each row's product with `vector` to `out`. Four rows at a time share its loads."""
    last = len(rows) - 1
    for a in range(0, len(rows), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        for j in range(0, 4 * len(vector), 2 * WIDTH):
            prefetch(rows, (a, j))
        of_a = of_b = of_c = of_d = vector[0] - vector[0]
        for j in range(len(vector)):
            of_a, of_b = of_a + rows[a, j] * vector[j], of_b + rows[b, j] * vector[j]
            of_c, of_d = of_c + rows[c, j] * vector[j], of_d + rows[d, j] * vector[j]
        out[a], out[b], out[c], out[d] = of_a, of_b, of_c, of_d


@kernel
def energy(values: Floats) -> float:
    """The sum of the squares of a contiguous array."""
    flat, total = values.reshape(-1), 0.0
    for n in range(len(flat)):
        total += np.float64(flat[n]) * np.float64(flat[n])
    return total
