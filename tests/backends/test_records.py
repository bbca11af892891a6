"""Python and C++ agree on every record, since both come from one schema."""

from dataclasses import replace

import numpy as np
import pytest

from mrcpsp_gpu.backends import records, samples
from mrcpsp_gpu.backends.images import HostRecord


def test_the_generated_structs_are_up_to_date():
    assert (records.FOLDER / "records.cuh").read_text() == records.header()


def test_an_array_of_another_type_is_an_error_and_not_a_wrong_answer():
    instance = samples.chain_instance(np.random.default_rng(0), 5, 2)
    with pytest.raises(TypeError, match="duration holds int64"):
        HostRecord(replace(instance, duration=instance.duration.astype(np.int64)))
