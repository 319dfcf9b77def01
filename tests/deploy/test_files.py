"""What can be checked of deploy/ without starting anything."""

import json
import re
import sys
import tomllib

import pytest
import yaml

from service.config.loading import load_config


@pytest.fixture
def compose(deploy):
    return yaml.safe_load((deploy / "compose.yaml").read_text())


def test_every_alert_rule_has_a_unit_test_that_passes(deploy, passes):
    rules, tests = deploy / "prometheus/rules.yml", deploy / "prometheus/rules.test.yml"
    passes("promtool", "check", "rules", "--lint-fatal", rules)
    passes("promtool", "test", "rules", tests)
    tested = set(re.findall(r"alertname: (\w+)", tests.read_text()))
    assert tested == set(re.findall(r"alert: (\w+)", rules.read_text()))


def test_systemd_accepts_the_unit_and_finds_it_confined(deploy, passes, tmp_path):
    unit = tmp_path / "nowcastd.service"
    text = (deploy / "systemd/nowcastd.service").read_text()
    # `verify` wants the program to exist.
    unit.write_text(text.replace("/opt/nowcastd/bin/nowcastd", sys.executable))
    # An unknown key is only a warning.
    assert unit.name not in passes("systemd-analyze", "verify", unit)
    passes("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_compose_publishes_on_loopback_and_pins_its_images(compose):
    for service in compose["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert "build" in service or re.fullmatch(r"[\w/]+:v?\d+\.\d+\S*", service["image"])


def test_what_compose_mounts_exists(deploy, compose):
    for service in compose["services"].values():
        assert set(service.get("secrets", [])) <= compose["secrets"].keys()
        for source in (volume.partition(":")[0] for volume in service["volumes"]):
            is_path = source.startswith("./")
            assert (deploy / source).exists() if is_path else source in compose["volumes"]


def test_the_config_loads_with_the_environment_that_compose_gives(deploy, compose, monkeypatch):
    for name in compose["services"]["nowcastd"]["environment"]:
        monkeypatch.setenv(name, "a-secret-that-is-long-enough-for-anything")
    config = load_config(deploy / "nowcastd.toml")
    assert config.server.token and config.database_url.startswith("postgresql")
    assert compose["services"]["nowcastd"]["ports"][0].endswith(f":{config.server.port}")


def test_the_image_is_given_every_package_and_asks_for_an_extra_that_exists(deploy):
    package = tomllib.loads((deploy.parent / "pyproject.toml").read_text())
    admitted = re.findall(r"^!(.+)", (deploy.parent / ".dockerignore").read_text(), re.M)
    needed = package["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {*needed, package["project"]["readme"]} <= set(admitted)
    (extra,) = re.findall(r'"\.\[(\w+)\]"', (deploy / "Dockerfile").read_text())
    assert extra in package["project"]["optional-dependencies"]


def test_the_image_has_no_compiler_and_the_python_that_it_was_built_with(deploy):
    text = re.sub(r"^#.*|\\\n", "", (deploy / "Dockerfile").read_text(), flags=re.M)
    _, build, image = re.split(r"^FROM ", text, flags=re.M)
    assert "g++" not in " ".join(re.findall(r"apt-get install ([^&\n]*)", image)).split()
    assert build.split()[0] == image.split()[0]


@pytest.mark.parametrize("name", ["outlook", "health"])
def test_dashboards_use_only_provisioned_data_sources(deploy, name):
    sources = (deploy / "grafana/provisioning/datasources/nowcastd.yaml").read_text()
    known = [{"type": s["type"], "uid": s["uid"]} for s in yaml.safe_load(sources)["datasources"]]
    dashboard = json.loads((deploy / f"grafana/dashboards/{name}.json").read_text())
    for part in dashboard["panels"] + dashboard["templating"]["list"]:
        assert part["datasource"] in known
