import numpy as np
import pytest

from helpers import write
from tankroute.routing import hierarchy


@pytest.fixture
def engine(monkeypatch):
    """Choose the engine of batches. `made` has the hierarchies, which count what they answer and decline."""
    made, original = [], hierarchy.Hierarchy.__init__

    def noted(self, *arguments):
        original(self, *arguments)
        made.append(self)

    def choose(name):
        monkeypatch.setattr(hierarchy, "FROM_SEARCHES", 1 if name == "hierarchy" else np.inf)
        return made

    monkeypatch.setattr(hierarchy.Hierarchy, "__init__", noted)
    monkeypatch.setattr(hierarchy, "FROM_MOVES", 0)
    monkeypatch.setattr("tankroute.routing.query._FROM_TRIPS", 1)
    return choose


@pytest.fixture
def year(jutland):
    """120 seeded shipments on jutland, with some that are bad or have no route."""
    random, towns = np.random.default_rng(0), sorted({*jutland.to_frame()["from"]})
    goods = ["petrol", "lpg", "1830", "nonsense"]
    rows = [
        f"{a},{b},{random.choice(goods)},{random.choice(['road', 'rail', 'both'])},{n + 1}"
        for n, (a, b) in enumerate(random.choice(towns, (120, 2)))
    ]
    return write("year.csv", "\n".join(["from,to,goods,mode,trips", *rows]))
