"""The changes of shape that all channels share, such as breathing's: a low-rank model across the beats.

Variational Bayesian factor analysis with a known noise in every cell. A factor that the data do not
support shrinks to nothing, channel by channel.
"""

import numpy as np

from emgclean.arrays import Signal
from emgclean.methods.beat_model.frame import QRS_SHARE, Cells, power

RANK = 4
"""Breathing takes one or two factors, and a drifting posture the others."""
ROUNDS = 4
FIRST_SIZE = 0.01
"""Where learning starts: a factor's power as a share of the template's."""
DOUBT = 2e-3
"""Draws a factor that no cell determines toward half its size in each round."""


def shared_change(left: Cells, weight: Signal, extent: Signal) -> Cells:
    """The low-rank part of `left`, which is [beats, channels, bands, steps]; `extent` has no beats."""
    beats, channels = left.shape[:2]
    rank = min(RANK, beats // 3)
    if not rank:
        return np.zeros_like(left)
    share = np.broadcast_to(QRS_SHARE, extent.shape).ravel()
    prior = extent.reshape(channels, -1, 1) + np.float32(1e-20)
    weight = weight.reshape(beats, -1)
    weighted = weight * left.reshape(beats, -1)
    identity = np.eye(rank, dtype=np.float32)

    expected = 2 * FIRST_SIZE * prior.ravel() / share
    start = weighted / (1 + expected * weight)
    start = (start * np.sqrt(expected / (1 + expected * weight.mean(axis=0)))).view(np.float32)
    scores = (np.linalg.eigh(start @ start.T)[1][:, -rank:] * np.sqrt(beats)).astype(np.float32)
    moments = scores[:, :, None] * scores[:, None]
    size = np.full((channels, 1, rank), FIRST_SIZE, np.float32)

    def by_channel(values: Signal) -> Signal:
        return (values * share[:, None]).reshape(channels, -1, rank).sum(axis=1, keepdims=True)

    for _ in range(ROUNDS):
        spread = np.sqrt(size * prior).reshape(-1, rank)
        scale = spread[:, :, None] * spread[:, None]
        information = (weight.T @ moments.reshape(beats, -1)).reshape(-1, rank, rank) / share[:, None, None]
        remaining = np.linalg.inv(information * scale + identity)
        covariance = remaining * scale
        pull = (scores.T @ weighted.view(np.float32)).view(np.complex64).T / share[:, None]
        loadings = np.einsum("dij,dj->di", covariance, pull)
        shown = by_channel(power(loadings / spread))
        size = (
            size * (shown + 1e-3) / (by_channel(np.maximum(1 - np.einsum("dii->di", remaining), 0)) + DOUBT)
        )
        size = np.maximum(size, 1e-8)

        products = (loadings[:, :, None] * loadings[:, None].conj()).real + covariance
        doubt = np.linalg.inv(
            2 * (weight @ products.reshape(-1, rank * rank)).reshape(beats, rank, rank) + identity
        )
        scores = (doubt @ (2 * (weighted @ loadings.conj()).real)[..., None])[..., 0]
        moments = scores[:, :, None] * scores[:, None] + doubt
    return (scores @ loadings.T).reshape(left.shape)
