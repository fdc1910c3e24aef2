import pytest

from tests.diagnosis.check.cases import check_fixture, small_fixture

check = pytest.fixture(check_fixture, name="check")
small = pytest.fixture(small_fixture, name="small")
