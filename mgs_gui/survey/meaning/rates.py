"""Recover the lengths searched from a table that gives each count also per length."""

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums
from mgs_gui.survey.limits import MAX_AMOUNT


def lengths_from_rates(
    amount: Array, rate: Array, place: tuple[Array, Array], date: Indices | None, used: Mask
) -> Array:
    """Return each row's length searched, as `amount` divided by `rate`; NaN if its place never had litter.

    `place` is as in `Rows.place`, and only the `used` rows count. If the date codes `date` are given, the
    rows of one place and date are one visit, and they are added up first because rates are rounded. A visit
    that found nothing gets its place's summed amounts divided by its summed rates.
    """
    known = used & (rate >= 0) & (rate < MAX_AMOUNT)
    amount = np.where(known, amount, 0.0)
    rate = np.where(known, rate, 0.0)
    site = numbered(*(np.where(used, axis, np.inf) for axis in place))
    visit = np.arange(len(site)) if date is None else numbered(site, date)
    with np.errstate(all="ignore"):
        own, usual = ((sums(group, amount) / sums(group, rate))[group] for group in (visit, site))
    return np.where(np.isfinite(own) & (own > 0), own, usual)
