import pytest

from tsn_cli.prepare.example import example_pool


@pytest.fixture(scope="session")
def labelled():
    return example_pool()[["id", "topic", "confidence", "loss"]]


@pytest.fixture
def pool(labelled):
    return labelled.drop(columns="loss")


@pytest.fixture
def truth(labelled):
    return dict(zip(labelled["id"], labelled["loss"], strict=True))
