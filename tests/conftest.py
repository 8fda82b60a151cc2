import pytest


@pytest.fixture(params=["gurobi", "highs", "auto"])
def solver(request):
    return request.param
