import numpy as np
import pandas as pd

from fststmf_core.dataset import Dataset


def dataset_of(values, **known):
    """From an array, or a dict of genes. Samples are called s0, s1, ..."""
    frame = pd.DataFrame(values, dtype=np.float64).rename(index="s{}".format, columns=str)
    return Dataset(frame, pd.DataFrame(index=frame.index), **known)
