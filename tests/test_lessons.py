"""A lesson's opening analysis can be copied alone."""

import pytest

from tools.check_lessons import EDITS, code_cells


@pytest.mark.parametrize("lesson", EDITS)
def test_the_opening_cell_shows_the_data_and_gives_a_result(lesson, capsys):
    opening, names = code_cells(lesson)[0], {}
    exec(opening, names)
    assert eval(opening.splitlines()[-1], names).summary.se.notna().all()
    assert len(capsys.readouterr().out.splitlines()) > 3
    assert "._" not in opening  # It uses nothing private.


@pytest.mark.parametrize("lesson", EDITS)
def test_the_edit_of_make_test_lessons_still_applies(lesson):
    source, edit = "\n".join(code_cells(lesson)), EDITS[lesson]
    assert source.count(edit.old) == 1 and edit.last_cell in source
