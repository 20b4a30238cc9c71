"""Simulated questionnaires with the faults of real ones, and the scales that their authors would publish."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

Partition = list[list[str]]
MOST_ITEMS = 240


@dataclass(frozen=True)
class Design:
    """Shares are of an item's variance. With the defaults, the items follow the hierarchy exactly."""

    scales: tuple[tuple[int, ...], ...]  # for each domain, the number of items in each of its scales
    rows: int
    loading: float = 0.65  # of a typical item on its scale
    facet_loading: float = 0.75  # of a typical scale on its domain, if the domain has several
    general: float = 0.0  # of a typical domain on a general factor
    overlap: float = 0.0  # spread of the further correlations between domains, and between scales
    cross_loading: float = 0.0  # spread of an item's loadings on what it was not written for
    similar: float = 0.0  # share of the items that come in pairs with similar wording
    minor: float = 0.0  # share of many small factors, half of them within a scale
    reversed: float = 0.0  # share of the items that are worded the other way round
    style: float = 0.0  # loading of every item on a person's tendency to agree
    points: int = 0  # of the answer scale; 0 leaves the items continuous


@dataclass(frozen=True)
class Questionnaire:
    data: pd.DataFrame
    levels: list[Partition]  # the scales, then the domains if they have several scales


def random_design(seed: int) -> Design:
    """9 to 240 items in 1 to 30 scales of 2 to 18, and 200 to 5,000 rows. Two in five have facets."""
    rng = np.random.default_rng([seed, 0])

    def log_uniform(low: int, high: int) -> int:
        return round(np.exp(rng.uniform(np.log(low), np.log(high))))

    has_facets = rng.random() < 0.4
    while True:
        domains = int(rng.integers(2, 7)) if has_facets else log_uniform(1, 9)
        facets, length = (
            (int(rng.integers(2, 7)), log_uniform(3, 9)) if has_facets else (1, log_uniform(2, 18))
        )
        spread = round(length * rng.choice([0, 0.3, 0.6]))
        lengths = np.clip(length + rng.integers(-spread, spread + 1, (domains, facets)), 2, 18)
        if 9 <= lengths.sum() <= MOST_ITEMS and lengths.size <= 30:
            break
    return Design(
        tuple(map(tuple, lengths.tolist())),
        rows=max(log_uniform(200, 5000), 2 * int(lengths.sum())),
        loading=rng.uniform(0.55, 0.8) - 0.04 * np.log(length / 2),  # long scales can afford weak items
        facet_loading=rng.uniform(0.65, 0.85),
        general=rng.uniform(0, 0.6 if has_facets else 0.85),
        overlap=rng.uniform(0.1, 0.25),
        cross_loading=rng.uniform(0.1, 0.4),
        similar=rng.uniform(0, 0.4),
        minor=rng.uniform(0.03, 0.2),
        reversed=rng.choice([0, 0.25, 0.5]),
        style=rng.uniform(0.05, 0.25),
        points=int(rng.choice([0, 2, 4, 5, 5, 5, 7])),
    )


def draw(design: Design, seed: int) -> Questionnaire:
    rng = np.random.default_rng([seed, 1])
    domain_of = np.repeat(np.arange(len(design.scales)), [len(domain) for domain in design.scales])
    scale_of = np.repeat(np.arange(len(domain_of)), [items for domain in design.scales for items in domain])
    mixing = _items(design, _scales(design, domain_of, rng), scale_of, rng)
    values = rng.standard_normal((design.rows, mixing.shape[1])) @ mixing.T
    if design.points:
        cuts = np.linspace(-2, 2, design.points + 1)[1:-1] + rng.uniform(-0.7, 0.7, (len(scale_of), 1))
        values = 1.0 + (values[:, :, None] > cuts).sum(axis=2)
    names = np.array([f"q{i + 1}" for i in range(len(scale_of))])
    keys = [scale_of, domain_of[scale_of]][: 1 + (len(domain_of) > len(design.scales))]
    levels = [[names[key == group].tolist() for group in range(key.max() + 1)] for key in keys]
    return Questionnaire(pd.DataFrame(values, columns=names), levels)


def sensors(seed: int) -> Questionnaire:
    """Three to seven groups of channels, each with one source. Near channels share much noise too."""
    rng = np.random.default_rng([seed, 2])
    count, rows = int(rng.integers(3, 8)), int(rng.choice([1000, 3000, 5000]))
    group = np.repeat(np.arange(count), rng.integers(3, rng.choice([6, 14]), count))
    sources = _blurred(_below(np.ones((count, 1)), _around(rng.uniform(0.2, 0.7), count, rng)), 0.3, rng)
    places = rng.uniform(0, 2, (count, 2))[group] + rng.uniform(0, 1, (len(group), 2))
    nearness = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / rng.uniform(0.5, 2.0))
    loadings = _around(rng.uniform(0.5, 0.8), len(group), rng)[:, None]
    noise = np.linalg.cholesky(0.97 * nearness + 0.03 * np.eye(len(group)))
    mixing = np.hstack([loadings * sources[group], np.sqrt(1 - loadings**2) * noise])
    names = np.array([f"c{i + 1}" for i in range(len(group))])
    data = pd.DataFrame(rng.standard_normal((rows, mixing.shape[1])) @ mixing.T, columns=names)
    return Questionnaire(data, [[names[group == i].tolist() for i in range(count)]])


def _unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _below(parents, loadings):
    """Each row of a mixing matrix, weakened to its loading and filled up with a new source of noise."""
    return np.hstack([loadings[:, None] * parents, np.diag(np.sqrt(1 - loadings**2))])


def _around(centre, count, rng):
    return np.clip(centre + rng.uniform(-0.15, 0.15, count) * bool(centre), 0, 0.92)


def _blurred(mixing, spread, rng):
    """Each row takes in a little of the others, and far more of a few than of most."""
    count = len(mixing)
    return _unit(mixing + rng.laplace(0, spread / np.sqrt(2 * count), (count, count)) @ mixing)


def _scales(design, domain_of, rng):
    """The scales as mixtures of independent sources."""
    count = len(design.scales)
    domains = _blurred(_below(np.ones((count, 1)), _around(design.general, count, rng)), design.overlap, rng)
    if count == len(domain_of):
        return domains
    facets = _below(domains[domain_of], _around(design.facet_loading, len(domain_of), rng))
    return _blurred(facets, 2 * design.overlap, rng)


def _items(design, scales, scale_of, rng):
    count, n_scales = len(scale_of), len(scales)
    loadings = _around(design.loading, count, rng)
    strays = rng.laplace(0, design.cross_loading / np.sqrt(2 * n_scales), (count, n_scales))
    traits = _unit(loadings[:, None] * scales[scale_of] + strays @ scales) * loadings[:, None]

    wide = _unit(rng.standard_normal((count, 50)) * 0.9 ** np.arange(50))
    narrow = _unit(
        rng.standard_normal((count, 4 * n_scales)) * np.repeat(np.eye(n_scales), 4, axis=1)[scale_of]
    )
    minor = np.hstack([wide, narrow]) * np.sqrt(design.minor / 2)

    pairs = np.zeros((count, count // 2))
    for pair in range(count // 2):
        if rng.random() < design.similar:
            is_near = scale_of[2 * pair] == scale_of[2 * pair + 1]
            pairs[2 * pair : 2 * pair + 2, pair] = rng.uniform(0.25, 0.5 if is_near else 0.3)

    wording = np.where(rng.random(count) < design.reversed, -1, 1)[:, None]
    common = np.hstack([wording * traits, minor, wording * pairs, np.full((count, 1), design.style)])
    noise = np.sqrt(np.maximum(1 - (common**2).sum(axis=1), 0.1))
    return _unit(np.hstack([common, np.diag(noise)]))
