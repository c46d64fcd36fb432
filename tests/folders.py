"""The problems of the work folders in frozen/. They must never change."""

import numpy as np

import megaroute as mr


def job(count=11):
    places = np.arange(count * 6).reshape(count, 3, 2) ** 3 % 101
    return mr.Problem.from_points(places, precedence=[(3, 1), (4, 2)], closed=True, metric="manhattan")


def day(count=16):
    opens = np.arange(count) ** 2 % 7 * 50
    return job(count).replace(windows=np.column_stack([opens, opens + 300]))
