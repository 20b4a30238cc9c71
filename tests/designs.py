"""Simulated studies that are not independent rows of one population. Each has scales of four items."""

import numpy as np
import pandas as pd

LOADINGS = np.array([0.8, 0.75, 0.7, 0.65])
NOISE = np.sqrt(1 - LOADINGS**2)
SCALES = [[f"{stem}{i}" for i in range(1, 5)] for stem in "abc"]
ITEMS = [item for scale in SCALES for item in scale]


def latents(rng, shape, related=0.0):
    return np.sqrt(related) * rng.normal(size=(*shape, 1)) + np.sqrt(1 - related) * rng.normal(
        size=(*shape, 3)
    )


def items(causes, noise):
    k = causes.shape[-1]
    values = np.repeat(causes, 4, axis=-1) * np.tile(LOADINGS, k) + noise * np.tile(NOISE, k)
    return pd.DataFrame(values.reshape(-1, 4 * k), columns=ITEMS[: 4 * k])


def plain(rng, n=1000, related=0.0):
    return items(latents(rng, (n,), related), rng.normal(size=(n, 12)))


def five_point(table):
    own = [name for name in table if name[:2] in ITEMS or name[-2:] in ITEMS]
    return table.assign(
        **{v: np.digitize(table[v] / table[v].std(), [-1.4, -0.5, 0.4, 1.3]) + 1 for v in own}
    )


def oversampled(rng, n=1000, related=0.0):
    """High scorers are far likelier to be asked, which makes the scales correlate negatively."""
    people = plain(rng, 3 * n, related)
    chance = 0.08 + 0.5 / (1 + np.exp(-4 * people.mean(axis=1)))
    return people.assign(wt=1 / chance)[rng.random(3 * n) < chance].reset_index(drop=True)


def sites(rng, n=1000, count=4):
    site = rng.permutation(np.arange(n) % count)
    levels = 0.7 * rng.permutation(np.linspace(-1.4, 1.4, count))[:, None] + 0.3 * rng.normal(size=(count, 3))
    table = items(latents(rng, (n,)) + levels[site], rng.normal(size=(n, 12)))
    return table.assign(site=[f"place {i}" for i in site])


def diary(rng, people=60, days=20, trait=0.6, habit=0.2):
    """`trait` of each latent's variance is the same every day, and so is `habit` of each item's noise."""

    def lasting(share, width):
        stable, passing = rng.normal(size=(people, 1, width)), rng.normal(size=(people, days, width))
        return np.sqrt(share) * stable + np.sqrt(1 - share) * passing

    return items(lasting(trait, 3), lasting(habit, 12)).assign(id=np.repeat(np.arange(people), days) + 101)


def imputations(rng, people=200, count=10, missing=0.15):
    """Each is a draw from the posterior predictive distribution, by data augmentation."""
    values = plain(rng, people).to_numpy(copy=True)
    gaps, stacked = rng.random(values.shape) < missing, []
    values[gaps] = 0.0
    for step in range(3 * count + 6):
        for j in range(12):
            others, seen = np.column_stack([np.ones(people), np.delete(values, j, axis=1)]), ~gaps[:, j]
            inverse = np.linalg.inv(others[seen].T @ others[seen])
            slopes = inverse @ others[seen].T @ values[seen, j]
            spread = np.sqrt(
                ((values[seen, j] - others[seen] @ slopes) ** 2).sum() / rng.chisquare(seen.sum() - 12)
            )
            slopes += spread * np.linalg.cholesky(inverse) @ rng.normal(size=12)
            values[~seen, j] = others[~seen] @ slopes + spread * rng.normal(size=(~seen).sum())
        stacked += [values.copy()] * (step >= 6 and step % 3 == 0)
    return pd.DataFrame(np.vstack(stacked), columns=ITEMS).assign(id=np.tile(np.arange(people), count))


def drifting(rng, n, width, memory):
    values = rng.normal(size=(n, width))
    for t in range(1, n):
        values[t] += memory * values[t - 1]
    return values * np.sqrt(1 - memory**2 if memory < 1 else 1)


def series(rng, n=1000, memory=0.9, noise_memory=0.0):
    return items(drifting(rng, n, 3, memory), drifting(rng, n, 12, noise_memory))


def arms(rng, n=1200, count=4, size=0.6):
    """The arms shift a and b, in no order and not in proportion."""
    arm, shifts = rng.integers(count, size=n), np.zeros((count, 3))
    first, second = np.linalg.qr(np.column_stack([np.ones(count), rng.normal(size=(count, 2))]))[0].T[1:]
    shifts[:, 0], shifts[:, 1] = first, 0.7 * first + 0.7 * second
    table = items(latents(rng, (n,)) + size * np.sqrt(count) * shifts[arm], rng.normal(size=(n, 12)))
    return table.assign(arm=np.array(["control", "dry", "grazed", "shade", *"efghijklmnopqrst"])[arm])


def panel(rng, n=800, names=("{}_t1", "{}_t2"), lasting=0.4, stability=0.6):
    """The scales a and b, each caused by itself in the wave before. `lasting` of an item's noise stays."""
    causes, habits, waves = rng.normal(size=(n, 2)), rng.normal(size=(n, 8)), []
    for name in names:
        noise = np.sqrt(lasting) * habits + np.sqrt(1 - lasting) * rng.normal(size=(n, 8))
        waves.append(items(causes, noise).rename(columns=name.format))
        causes = stability * causes + np.sqrt(1 - stability**2) * rng.normal(size=(n, 2))
    return pd.concat(waves, axis=1)
