import re
import tomllib

import pytest

from nowcasting.errors import InputError
from service.config.loading import build_config, load_config
from tests.support.project import ONE_MONITOR, ONE_RULE

GOOD = ONE_MONITOR + ONE_RULE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("location", "locaton", "sources.mine.locaton: unknown key; did you mean 'location'"),
        ("[series.lead]", "[serie.lead]", "serie: unknown key; did you mean 'series'"),
        ('"file"', '"flie"', "sources.mine.adapter: unknown adapter 'flie'"),
        ('"spr"', '"srp"', "monitors.cycle.models: unknown model 'srp'"),
        ('"spr"', '"di-rule"', "'di-rule' needs the input 'diffusion'"),
        ('"data.csv"', '"a"\nschedule = "61 * * * *"', "sources.mine.schedule: '61 * * * *'"),
        ('"us"', '"us"\nschedule = "0 0 30 2 *"', "monitors.cycle.schedule"),
        ('"us"', '"us"\ntimezone = "Taipei"', "monitors.cycle.timezone"),
        ('"us"', '"uk"', "monitors.cycle.chronology"),
        ('"us"', '"us"\noptions.probit.lag = 2', "options.probit.lag: unknown key"),
        ('= "lead" }', '= "led" }', "inputs.leading: unknown series 'led'"),
        ("{ leading", "{ coincident", "needs 'leading'"),
        ("horizon = 1", "horizon = 6", "rules.downturn.horizon"),
        ("0.5", "50", "rules.downturn.above"),
        ('variable = "recession"', 'variable = "peak"', "unknown variable 'peak'"),
        ("0.5", '0.5\nchannels = ["desk"]', "unknown channel 'desk'"),
        ('"data.csv"', '"${NO_SUCH_VARIABLE}"', "location: the environment variable NO_SUCH"),
        ("0.5", "", "line 24"),
        ('"us"', '"us"\nturns_from = "nber"', "turns_from: unknown series 'nber'"),
        (
            'chronology = "us"\nmodels = ["base-rate", "probit", "spr"]',
            "settle_months = 6",
            "needs a chronology",
        ),
        (
            '"us"',
            '"us"\nturns = [{turn = "peak", period = "2017-03"}]',
            "peak of 2017-03 does not follow",
        ),
        (
            '"us"',
            '"us"\nturns = [{turn = "trough", period = "2026-03"}]',
            "trough of 2026-03 does not follow",
        ),
        (
            '"us"',
            '"us"\nturns = [{turn = "peak", period = "soon"}]',
            "turns: row 1: period is 'soon'",
        ),
    ],
)
def test_a_mistake_is_refused_by_name(project, old, new, message):
    project.configure(GOOD.replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)):
        load_config(project.path)
    result = project.cli("status")
    assert result.code == 2 and "nowcastd.toml" in result.err and "Traceback" not in result.err


def test_paths_are_relative_to_the_file_and_read_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("WHICH", "mine")
    config = build_config(tomllib.loads(GOOD.replace("data.csv", "${WHICH}.csv")), tmp_path)
    assert config.plan.sources["mine"].location == str(tmp_path / "mine.csv")
    assert config.database_url == f"sqlite:///{tmp_path}/nowcastd.db"


def test_tables_override_single_keys_of_a_preset(tmp_path):
    text = """
    presets = ["tw", "jp"]
    rules.tw-recession.above = 0.7
    monitors.jp-recession.enabled = false
    channels.desk = { type = "webhook", url = "http://127.0.0.1:9/" }
    """
    plan = build_config(tomllib.loads(text), tmp_path).plan
    rule = plan.rules["tw-recession"]
    assert (rule.above, rule.monitor, rule.channels) == (0.7, "tw-recession", ("desk",))
    assert "jp-recession" not in plan.monitors and "jp-peak" not in plan.rules


def test_init_writes_a_config_whose_examples_are_valid_too(project, monkeypatch):
    assert project.cli("init", "tw", "us").code == 0
    assert "tw-recession" in load_config(project.path).plan.monitors
    assert project.cli("init").code == 2
    monkeypatch.setenv("HOOK_SECRET", "whsec_" + "A" * 32)
    monkeypatch.setenv("SMTP_PASSWORD", "x")
    examples = re.sub(r"(?m)^# (\[|\w+ = )", r"\1", project.path.read_text())
    assert "downturn" in build_config(tomllib.loads(examples), project.folder).plan.rules


def test_a_family_of_series_is_expanded_wherever_it_is_named(tmp_path):
    family = '[series.parts]\nsource = "mine"\nselect = "x {each}"\neach = ["A", "B"]\n'
    plan = build_config(
        tomllib.loads(family + GOOD.replace('"lead" }', '"parts" }')), tmp_path
    ).plan
    assert plan.monitors["cycle"].inputs == {"leading": ("parts.A", "parts.B")}
    assert plan.series["parts.B"].select == "x B"


EVERY_MODEL = ONE_MONITOR.replace('models = ["base-rate", "probit", "spr"]\n', "")


@pytest.mark.parametrize("line", ['economy = "US"', 'economy = " Us"', 'chronology = "US"'])
def test_an_economy_is_known_in_any_letter_case(project, line):
    plan = project.configure(EVERY_MODEL.replace('chronology = "us"', line)).context.plan
    assert {"probit", "spr"} <= plan.monitors["cycle"].models.keys()


def test_an_unknown_economy_is_named_with_what_it_costs(project):
    project.configure(EVERY_MODEL.replace('chronology = "us"', 'economy = "USA"'))
    result = project.cli("check", "--offline")
    assert result.code == 0
    assert "unknown economy 'USA' (did you mean 'us'?" in result.err and "probit" in result.err


def test_a_rule_on_what_no_member_forecasts_is_refused(project):
    project.configure("""
        sources.mine = { adapter = "file", location = "data.csv" }
        series.prices = { source = "mine", frequency = "quarterly" }
        monitors.homes = { kind = "housing", inputs.house_prices = "prices" }
        rules.crisis = { monitor = "homes", model = "ensemble", variable = "crisis", above = 0.5 }
    """)
    result = project.cli("check", "--offline")
    assert result.code == 2 and "could never fire" in result.err and "crisis-logit" in result.err
