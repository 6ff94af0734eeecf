"""The record that `minimize` keeps for `plot`, against the debugger's history of the same run."""

import numpy as np

from mgs_gui.solver.runs.history import Column
from mgs_gui.solver.runs.recording import Recording
from mgs_gui.subjects.subject import begin, gallery_subject


def test_a_recording_has_the_table_of_the_same_run_in_the_debugger():
    history = begin(gallery_subject("Lens, with constraints"), "mgs", 0)
    history.run_to_end()
    recording = Recording(history.setup_at(0))
    for row in range(len(history)):
        recording.add(history.step(row))
    recorded, expected = (
        np.delete(each.table, Column.FRESH, axis=1) for each in (recording.history(history.status), history)
    )
    np.testing.assert_array_equal(recorded[1:], expected[1:])
