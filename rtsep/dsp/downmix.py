"""Two channels as one."""

import numpy as np

from rtsep.dsp.arrays import Float32


def downmix_weights(covariance: Float32) -> Float32:
    """From the channels' covariance (channels, channels), the weights (channels,) that add them up.

    That is their mean, unless it would lose most of the louder one, as with a dead or an inverted channel.
    """
    mean = np.full(len(covariance), 1 / len(covariance), np.float32)
    powers = np.diagonal(covariance)
    if mean @ covariance @ mean < powers.max() / 3:
        return np.asarray(np.arange(len(powers)) == powers.argmax(), np.float32)
    return mean
