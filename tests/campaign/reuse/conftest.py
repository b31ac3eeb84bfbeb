import shutil

import pytest

from tests.campaign.reuse.steps import OLD, labelled_campaign, models


@pytest.fixture(scope="session")
def first_campaign(tmp_path_factory):
    path = tmp_path_factory.mktemp("reused") / "v1.db"
    labelled_campaign(path, models(), budget=120, batches=3, **OLD)
    return path


@pytest.fixture
def v1(first_campaign):
    """120 true classes, bought for the old model."""
    return shutil.copy(first_campaign, "v1.db")
