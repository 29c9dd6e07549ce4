"""How often the errors of a catalog's statistics hold the truth, on synthetic catalogs."""

import numpy as np

from obspick.seismicity import spans
from obspick.seismicity.declustering import gardner_knopoff, nearest_neighbours
from obspick.seismicity.tail import tail_of
from tests.support import coverage, sequences
from tests.support.table_rows import row


def percents(shares):
    return ", ".join("–" if np.isnan(share) else f"{share:.0%}" for share in shares)


def main():
    for name in coverage.CATALOGS:
        shares = (percents(coverage.frequency_coverage(name, count, 100)) for count in (250, 1000, 10_000))
        row(
            f"completeness, b, b-positive and b or a warning, of 250, 1,000 and 10,000 events: {name}",
            "; ".join(shares),
        )
    random = np.random.default_rng(0)
    for name, (draw, *_) in coverage.CATALOGS.items():
        tails = [tail_of(draw(random, count)) for count in (250, 1000, 10_000) for _ in range(100)]
        row(f"catalogs with a false outsize tail: {name}", f"{sum(t.is_outsize.any() for t in tails)} of {len(tails)}")
    for name in coverage.SEQUENCES:
        shares = (percents(coverage.omori_coverage(name, count, 200)) for count in (100, 1000))
        row(f"p, c, K and background of 100 and 1,000 aftershocks: {name}", "; ".join(shares))
    for count, storms in ((2000, 0), (10_000, 0), (2000, 0.3), (10_000, 0.3)):
        misses, errors, events = zip(
            *(coverage.threshold_misses(seed, count, storms) for seed in range(12)), strict=True
        )
        within = np.mean([np.mean(np.abs(own) <= 2 * error) for own, error in zip(misses, errors, strict=True)])
        rms = np.sqrt(np.mean(np.concatenate(misses) ** 2))
        row(
            f"detection threshold from about {np.median(events):.0f} events, with common noise of {storms}",
            f"off by {rms:.2f} RMS, formal error {np.median(errors):.2f}, {within:.0%} within two errors",
        )
    year_s = spans.between(0, 365 * sequences.DAY_S)
    for name in ("nothing", "aftershocks", "a swarm"):
        cases = [coverage.declustering_case(name, seed) for seed in range(10)]
        kept = [(len(c[0]), nearest_neighbours(*c, year_s).sum(), gardner_knopoff(*c).sum()) for c in cases]
        total, neighbours, windows = np.mean(kept, axis=0)
        row(
            f"1,000 independent events and {name}",
            f"of {total:.0f}, neighbours keep {neighbours:.0f}, windows {windows:.0f}",
        )


if __name__ == "__main__":
    main()
