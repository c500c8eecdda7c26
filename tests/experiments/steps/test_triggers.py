import pytest

from wcs_core.experiments.steps.triggers import code_trigger


def test_a_rule_cannot_depend_on_code_that_has_moved():
    with pytest.raises(FileNotFoundError, match="matcher/vision"):
        code_trigger("matcher/solvers", "matcher/vision")
