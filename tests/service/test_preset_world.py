import pytest

from tests.support import preset_world as world

pytestmark = pytest.mark.reference


def test_the_preset_pulls_every_country_in_three_requests(project, web, reference):
    project.configure('presets = ["jp"]\n' + world.serve_preset(web, reference))
    sources = ("world-bis", "world-crises")

    for source in sources:
        assert project.context.plan.sources[source].where.startswith(web.url)
        project.pull(source)

    assert len(web.requests) == 3
    assert {r.path: r.query for r in web.requests} == {
        world.CRISES_PATH: {},
        **{world.bis_path(family): {"format": "csv"} for family in world.BIS_FAMILIES},
    }
    for family in world.BIS_FAMILIES:
        for key, expected in world.bis_values(reference, family).items():
            known = project.known(series=f"{family}.{key.split('.')[1]}").dropna()
            assert list(known) == pytest.approx(list(expected), rel=1e-12)
    crises = {
        country: project.known(series=f"world-crises.{country}")
        for country in world.FAMILIES["world-crises"]["each"]
    }
    assert {len(labels) for labels in crises.values()} == {4 * 56}
    assert (crises["JP"].sum(), crises["AU"].sum()) == (20, 0)
    assert {project.pull(source).status for source in sources} == {"unchanged"}
